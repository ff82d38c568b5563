"""JAX on a machine: compile, cache, place, run in chunks, checkpoint."""
