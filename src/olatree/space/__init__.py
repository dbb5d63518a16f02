"""Tree space: counting, sampling, moves and walks."""
