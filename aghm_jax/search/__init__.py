"""AGHM on JAX: the genetic algorithm and its local searches.

`generation/` is the paper's nine steps as one pure function, written from the `kernels/`, over one of the `models/`.
Each local search has a folder, and `choice.py` picks among them. `runtime/` compiles the step and runs it on devices.
This folder may import `files` and `model`. It knows nothing of the exact methods.
"""
