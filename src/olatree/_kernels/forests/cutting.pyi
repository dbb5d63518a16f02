import numpy as np
from numpy.typing import NDArray

class Solver:
    """The SPR distance of two binary trees. It hands out the clusters that take over `work`."""

    cuts: int

    def __init__(self, parents: NDArray[np.int32], work: int) -> None: ...
    def next_hard(self) -> tuple[NDArray[np.int32], int, bool] | None:
        """A cluster whose last leaf marks its root, the cuts it needs at least, and if it is last.

        Its inner nodes are in postorder.
        """

    def settle(self, parts: NDArray[np.int32]) -> None:
        """Takes the part of each of its leaves. The marker is alone, if that costs no more."""

    def founders(self) -> NDArray[np.int32]:
        """For each leaf, one of its part. Where a common chain is cut, this is only a guess."""

def fill_distances(
    a: NDArray[np.int32], b: NDArray[np.int32], work: int, out: NDArray[np.int32]
) -> None:
    """From one tree to several. A pair with a cluster that takes over `work` gets -1."""

def marked(parents: NDArray[np.int32]) -> NDArray[np.int32]:
    """Two binary trees as one cluster, in the form that `Solver.next_hard` gives."""
