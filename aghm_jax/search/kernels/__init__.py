"""JAX kernels over whole populations."""
