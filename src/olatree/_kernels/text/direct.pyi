class DirectEncoder:
    """Takes a parser's ordinary binary trees straight to their rows of codes."""

    tally: dict[str, int]
