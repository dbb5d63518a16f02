from typing import Any

import numpy as np
from numpy.typing import NDArray

from .annotations import Spot

class Writer:
    """Columns have a value for each slot, or at the HEAD for each tree. A prefix is `key=`."""

    def add_numbers(
        self, spot: Spot, prefix: bytes, numbers: NDArray[np.float64], width: int, decimal: bool
    ) -> None: ...
    def add_verbatim(
        self,
        spot: Spot,
        codes: NDArray[np.int32],
        spots: NDArray[np.uint8] | None,
        entries: NDArray[Any],
        text: bytes,
        computed: bytes,
    ) -> None:
        """An entry's item ends at its `start` in `text`, or at minus that in `computed`.

        `spots` has one for each slot, unless all values go to `spot`.
        """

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
