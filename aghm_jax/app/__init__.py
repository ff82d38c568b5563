"""A local web app: clicks in, a job out. No JAX."""
