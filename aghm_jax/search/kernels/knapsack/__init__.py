"""Kernels that know about knapsacks."""
