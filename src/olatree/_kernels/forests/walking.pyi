import numpy as np
from numpy.typing import NDArray

class Walker:
    """For parent arrays as `Peeler` takes them. It starts near any partition of the leaves."""

    count: int  # the parts of the best forest so far, less one

    def __init__(
        self, parents: NDArray[np.int32], labels: NDArray[np.int32], seed: int
    ) -> None: ...
    def walk(self, steps: int, goal: int) -> None:
        """It stops early once `count` is down to `goal`."""

    def forest(self) -> NDArray[np.int32]:
        """The part of each leaf in the latest best forest.

        Part 0 has the root, and none hangs from a later one.
        """
