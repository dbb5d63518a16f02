"""Compiled loops. They take plain arrays, release the GIL and import nothing from above."""


class Fault(Exception):
    """A kernel refused its input. The caller turns this into a message for the user."""

    def __init__(self, reason: str, offset: int = 0, row: int = 0) -> None:
        super().__init__(reason, offset, row)
        self.reason = reason
        self.offset = offset
        self.row = row
