import numpy as np
from numpy.typing import NDArray

class NameTable:
    repeated: int
    """The index of a name that stands earlier too, or -1."""
    def __init__(self, blob: bytes, offsets: NDArray[np.int64], any_case: bool = False) -> None: ...
    def locate(self, blob: bytes, offsets: NDArray[np.int64]) -> NDArray[np.int32]:
        """The index of each name, or -1. Failing an exact match, blank matches underscore."""

def offsets_of(blob: bytes) -> NDArray[np.int64]: ...
def numbers(first: int, count: int) -> tuple[bytes, NDArray[np.int64]]:
    """The names that count up from `first`, which is 0 or 1."""

def take(
    blob: bytes, offsets: NDArray[np.int64], indices: NDArray[np.int64]
) -> tuple[bytes, NDArray[np.int64]]:
    """The names at distinct `indices`."""
