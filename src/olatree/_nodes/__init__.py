"""Views of `Trees` by their nodes: parent arrays, sweeps, clades and grafts; and batches."""
