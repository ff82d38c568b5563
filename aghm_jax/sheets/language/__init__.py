"""Goals and rules as people type them, read against a table. docs/rules.md has the grammar. No JAX."""
