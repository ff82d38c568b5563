"""Host mathematics: LP relaxations, certified bounds, proofs. No JAX."""
