"""What every format gives the pipeline, and what it gets from it."""
