"""Kernels that turn codes into other views of a tree, and back."""
