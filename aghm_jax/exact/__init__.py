"""What is certain: proofs, bounds, and the overview that rests on them.

The `proofs/` list a whole front, the `bounds/` say how far an unproved one can be off, the `overview/` rounds LP
solutions into plans all over a large front, and `infeasibility/` says why no plan is possible. It runs on NumPy and
HiGHS, never on JAX, and may import only `model`.
"""
