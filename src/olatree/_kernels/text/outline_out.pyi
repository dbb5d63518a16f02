from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Spot(IntEnum):
    HEAD = 0
    LABEL = 1
    BEFORE_COLON = 2
    AFTER_COLON = 3

class Writer:
    """Columns have a value for each slot, or at the HEAD for each tree. A prefix is `key=`."""

    def __init__(self, comment_before_length: bool) -> None: ...
    def add_numbers(
        self, spot: Spot, prefix: bytes, numbers: NDArray[np.float64], width: int
    ) -> None: ...
    def add_text(
        self,
        spot: Spot,
        prefix: bytes,
        codes: NDArray[np.int32],
        strings: bytes,
        offsets: NDArray[np.int64],
    ) -> None:
        """`strings` are written as they are."""

    def heads(self, rows: int) -> list[str]: ...
    def trees(
        self,
        slots: NDArray[np.int32],
        parents: NDArray[np.int32],
        lengths: NDArray[np.float64],
        sizes: NDArray[np.int32],
        slot_count: int,
        leaf_names: NDArray[np.int32],
        names: bytes,
        offsets: NDArray[np.int64],
    ) -> list[str]:
        """`leaf_names` has, for each tree and taxon, an index into the quoted `names`."""
