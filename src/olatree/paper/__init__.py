"""The experiments of the OLA paper, and their figures."""
