from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .clades import CladeTable

class CladeGraph:
    """Clades have their numbers in `table`, which must hold the single leaves first."""

    def __init__(self, table: CladeTable, leaves: int) -> None: ...
    def add(
        self,
        numbers: NDArray[np.int32],
        children: NDArray[np.int32],
        order: NDArray[np.int32],
    ) -> None: ...
    def best_divisions(
        self,
        frequencies: NDArray[np.float64],
        any_pair: bool,
        threads: int,
        on_clades: Callable[[int], object],
    ) -> tuple[NDArray[np.int32], int]:
        """The two parts of each clade in its best tree, or -1, and the clade of all leaves.

        The parts must have been seen as its division, unless `any_pair`. Many times a second,
        `on_clades` hears how many more are done.
        """
