"""Benchmarks. Run them with `make benchmark`, or `python -m benchmarks SUITE...`."""
