"""From cells to numbers, names and groups."""
