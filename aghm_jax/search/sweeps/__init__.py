"""Annealing sweeps and crossing by pieces, for large sparse problems."""
