from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Kind(IntEnum):
    EMPTY = 0
    COMMAND = 1
    TREE = 2
    BAD_WEIGHT = 3

def count_lines(text: bytes, stop: int) -> int:
    """The line ends (LF, CRLF or CR) before `stop`."""

def count_characters(text: bytes, start: int, stop: int) -> int: ...
def split(text: bytes, final: bool, max_comment: int) -> tuple[NDArray[np.int64], int]:
    """The (start, semicolon) offsets of each whole statement, and where the rest starts."""

def heads(
    text: bytes, spans: NDArray[np.int64], nexus: bool
) -> tuple[NDArray[np.int8], NDArray[np.int8], NDArray[np.float64], list[str] | None]:
    """Each statement's kind, rooting tag (1, -1 or 0), weight and name.

    The starts in `spans` are moved up to the trees themselves.
    """

def words(text: bytes, start: int, stop: int) -> list[str | None]:
    """The unquoted words of a NEXUS command, with None for each comma."""
