"""What `Trees` is built on: arrays, taxa, limits, threads, seeds and the table of parts."""
