"""The one pipeline from a job to its fronts. JAX loads only if the search runs."""
