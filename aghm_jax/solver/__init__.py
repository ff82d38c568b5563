"""The one pipeline from a job to its fronts.

It decides which methods run and in what order, shares the time among them, and checks what they return. Begin with
`pipeline.py`. It may import `search`, `exact` and all below those. It reaches JAX only through `searching.py`, so a run
that exact methods answer never loads it.
"""
