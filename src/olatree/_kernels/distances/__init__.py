"""Kernels that compare trees."""
