"""Measurements of speed, memory and front quality. Run one with `scripts/benchmark NAME`."""
