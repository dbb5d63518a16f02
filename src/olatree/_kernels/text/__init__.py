"""Kernels that read and write text, and look up and sort names."""
