from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

class Columns:
    """For two binary trees with their inner nodes in postorder.

    The rows are the nodes of the first tree, those of the second, and the other cells. A leaf's row
    in the second tree is its cell. Raises MemoryError past `most_entries`, and TimeoutError
    unless it may `go_on`.
    """

    def __init__(
        self, parents: NDArray[np.int32], most_entries: int, go_on: Callable[[], bool]
    ) -> None: ...
    def arrays(self) -> tuple[NDArray[np.int32], ...]:
        """Where each column starts, its rows, the two cells it draws from, and each cell's nodes.

        A column's first row is the cell that it feeds. A lift names its one lower cell twice.
        """

def worst_cycles(
    firsts: NDArray[np.int32], uses: NDArray[np.int32], shares: NDArray[np.float64]
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """For each node of the first tree, that of the second with the fullest limit, and its total.

    `firsts` has the first inner node of each clade. A *use* is the row of a node that a column
    uses, and the node of that column's cell in the other tree.
    """
