"""Tabu walks of fixed length, which every child of a generation makes at once."""
