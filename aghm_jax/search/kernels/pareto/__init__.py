"""Dominance, ranks, crowding and the archive. Objectives are rows, and all are maximised."""
