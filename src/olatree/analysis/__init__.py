"""Summaries of samples, reticulation, and the experiments behind the method."""
