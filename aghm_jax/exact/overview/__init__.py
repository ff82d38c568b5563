"""The overview: good plans all over a front that is too large to list, by heuristics in NumPy."""
