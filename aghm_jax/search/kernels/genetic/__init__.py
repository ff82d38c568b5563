"""Selection, crossover, mutation and diversification of bit vectors."""
