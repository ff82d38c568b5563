"""Plain records, exact numbers and errors. No JAX."""
