import numpy as np
from numpy.typing import NDArray

def count_lines(text: bytes, stop: int) -> int:
    """The line ends (LF, CRLF or CR) before `stop`."""

def is_ascii(text: bytes) -> bool:
    """As `bytes.isascii`, with vector instructions."""

def count_characters(text: bytes, start: int, stop: int) -> int: ...
def split(
    text: bytes, final: bool, nexus: bool, max_comment: int, level: int = 2
) -> tuple[NDArray[np.int64], int]:
    """The (start, end) offsets of each whole statement, and where the rest starts."""
