"""From a table as people save it to its items' names, numbers and groups. No JAX."""
