import numpy as np
from numpy.typing import NDArray

class Peeler:
    """For parent arrays as `corrected.steps` takes them. One thread may use one at a time."""

    def __init__(self, parents: NDArray[np.int32], n: int, seed: int) -> None: ...
    def peel(self, paid: NDArray[np.int32]) -> NDArray[np.int32]:
        """All leaves in the order they come off, when `paid` are taken in turn."""

    def try_each(self, states: NDArray[np.uint8]) -> tuple[NDArray[np.int32], NDArray[np.uint64]]:
        """For each state and leaf, the size and hash of the state after paying for that leaf.

        A leaf that is not in the state gets the size n.
        """

    def advance(
        self, states: NDArray[np.uint8], rows: NDArray[np.int64], paid: NDArray[np.int64]
    ) -> NDArray[np.uint8]:
        """The states after paying for `paid[i]` in `states[rows[i]]`."""
