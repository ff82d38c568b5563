"""Swaps of small sets of items, scored in tiles around every member of the archive."""
