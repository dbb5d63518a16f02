"""Kernels that score trees against sequences."""
