"""Measuring a front, choosing from it and drawing it. No JAX."""
