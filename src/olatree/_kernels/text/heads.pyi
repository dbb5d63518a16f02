from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Kind(IntEnum):
    EMPTY = 0
    COMMAND = 1
    TREE = 2
    BAD_WEIGHT = 3

def heads(
    text: bytes, spans: NDArray[np.int64], nexus: bool
) -> tuple[NDArray[np.int8], NDArray[np.int8], NDArray[np.float64], list[str] | None, float, bool]:
    """Each statement's kind, rooting tag (1, -1 or 0), weight and name, and the trees promised.

    Last comes whether any name has a byte that is not printable ASCII.
    The starts in `spans` are moved up to the trees themselves.
    """

def words(text: bytes, start: int, stop: int) -> list[str | None]:
    """The unquoted words of a NEXUS command, with None for each comma."""
