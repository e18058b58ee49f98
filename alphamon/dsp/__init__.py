"""Numba kernels and filter design, one operation per file."""
