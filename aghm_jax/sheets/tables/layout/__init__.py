"""From a grid to the rows that are items."""
