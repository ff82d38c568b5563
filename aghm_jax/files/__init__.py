"""Readers and writers. No JAX."""
