"""Bounds from linear programmes: on each direction, on a target, and on what a front may lack."""
