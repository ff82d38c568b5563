"""The search of a user's function, which is sparing with evaluations."""
