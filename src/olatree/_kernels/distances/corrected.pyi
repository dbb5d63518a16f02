import numpy as np
from numpy.typing import NDArray

def steps(parents: NDArray[np.int32]) -> NDArray[np.int32]:
    """How each leaf is attached, from parent arrays in which polytomies are single nodes.

    Unused nodes must have the parent -1.
    """

class Resolver:
    def __init__(self, count: int, n: int) -> None: ...
    def agreed_places(self, all_steps: NDArray[np.int32]) -> NDArray[np.int32]:
        """The place of each leaf in all `count` trees, or -1 if the leaf is counted."""

    def fill(
        self, a: NDArray[np.int32], b: NDArray[np.int32], polytomies: bool, out: NDArray[np.int32]
    ) -> None:
        """The counts of all pairs, for a resolver of two trees."""
