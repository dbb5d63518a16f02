from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

ENTRY: np.dtype[Any]

class Spot(IntEnum):
    """Where a value stands, in the order of the text. NAME and NUMBERS are the kinds of label."""

    HEAD = 0
    NAME = 1
    NUMBERS = 2
    ASTRAL = 3
    BEFORE_COLON = 4
    AFTER_COLON = 5
    AFTER_LENGTH = 6
    NHX = 7

class Wanted(IntEnum):
    NOT_AT_ALL = 0
    AS_VALUES = 1
    AS_TEXT = 2  # which saves reading its numbers

class Collector:
    """Gathers values. `is_wanted` hears each new key and spot. `verbatim` keeps their items."""

    plain_comments: bool
    def __init__(self, is_wanted: Callable[[str, int], Wanted], verbatim: bool = False) -> None: ...
    def scan_heads(
        self, text: bytes, starts: NDArray[np.int64], ends: NDArray[np.int64]
    ) -> None: ...
    def add_cells(self, key: bytes, cells: list[bytes]) -> None:
        """Add a value for each tree, as if it stood in its head."""

    def columns(self) -> list[tuple[str, Spot, NDArray[Any]]]:
        """Each key and spot, with entries: records that have the fields of `Owner` and `Entry`."""

    def all_text(self) -> bytes: ...
    def numbers_at(self, entries: NDArray[Any], width: int) -> NDArray[np.float64]: ...
    def texts_at(
        self, entries: NDArray[Any], most: int = ...
    ) -> tuple[NDArray[np.int32], list[str]]:
        """Codes, and the distinct strings that they stand for. Nothing if those are too many."""

def traits_of(entries: NDArray[Any]) -> tuple[int, bool, bool, bool, bool]:
    """Their one width, or -1, and four facts.

    All are in double quotes; no number is in quotes; all are decimal; some node has two.
    """

def by_slot(
    entries: NDArray[Any], on_edges: bool, rows: int, slots: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each flat slot's entry, or -1 also where edges merge; and those turned, merged or lost."""

def numbers_in(text: bytes, as_label: bool) -> tuple[int, list[float]]:
    """A value's width and numbers. The width is -1 for text, 0 for a number, or a list's length."""

def spelled(
    values: NDArray[np.float64], width: int, as_label: bool, decimal: bool = False
) -> list[str]:
    """Each row as a number, as {1,2}, or as a label such as 1/2."""
