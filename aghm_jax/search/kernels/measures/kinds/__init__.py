"""A kernel for each kind of measure, which `table.py` lists."""
