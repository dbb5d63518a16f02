from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

class Origin(IntEnum):
    """Where a value was written. NUMBERS and NAME are the two kinds of label."""

    BEFORE_COLON = 0
    AFTER_COLON = 1
    NHX = 2
    NUMBERS = 3
    NAME = 4
    ASTRAL = 5
    HEAD = 6

class Collector:
    """Gathers values. `is_wanted` is asked about each new key."""

    plain_comments: bool
    def __init__(self, is_wanted: Callable[[str], bool]) -> None: ...
    def scan_heads(
        self, text: bytes, starts: NDArray[np.int64], ends: NDArray[np.int64]
    ) -> None: ...
    def add_cells(self, key: bytes, cells: list[bytes]) -> None:
        """Add a value for each tree, as if it stood in its head."""

    def columns(self) -> list[tuple[str, Origin, NDArray[Any]]]:
        """Each key and origin, with records that have the fields of `Owner` and `Entry`."""

    def numbers_at(self, firsts: NDArray[np.int64], width: int) -> NDArray[np.float64]: ...
    def texts_at(
        self, starts: NDArray[np.int64], sizes: NDArray[np.int32]
    ) -> tuple[NDArray[np.int32], list[str]]:
        """Codes, and the distinct strings that they stand for."""

def numbers_in(text: bytes, as_label: bool) -> tuple[int, list[float]]:
    """A value's width and numbers. The width is -1 for text, 0 for a number, or a list's length."""

def spelled(values: NDArray[np.float64], width: int, as_label: bool) -> list[str]:
    """Each row as a number, as {1,2}, or as a label such as 1/2."""
