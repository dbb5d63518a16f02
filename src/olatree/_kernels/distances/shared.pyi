import numpy as np
from numpy.typing import NDArray

class Side:
    def __init__(
        self,
        slots: NDArray[np.int32],
        parents: NDArray[np.int32],
        sizes: NDArray[np.int32],
        present: NDArray[np.bool_],
    ) -> None: ...

class CladeCounter:
    def __init__(self, taxa: int, rooted: bool) -> None: ...
    def fill(
        self, a: Side, row: int, b: Side, first: int, normalized: bool, out: NDArray[np.float64]
    ) -> None:
        """Robinson-Foulds distances from `row` and `first` on. NaN if too few taxa are shared."""

    def concordance(
        self, target: Side, quartets: NDArray[np.int32], genes: Side, weights: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """For each edge, the weight of the genes with its split, with each rival, and that decide.

        `quartets` has the places of the two subtrees below each edge, and of one beside it.
        """

def differing_entries(
    a: Side,
    row: int,
    b: Side,
    first: int,
    places: NDArray[np.int32],
    rooted: bool,
    out: NDArray[np.float64],
) -> None:
    """The same for OLA distances. `places` has the place of each taxon in the leaf order."""
