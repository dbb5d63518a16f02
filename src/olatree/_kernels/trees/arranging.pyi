import numpy as np
from numpy.typing import NDArray

class Arranger:
    """A tiebreak has numbers by tree and slot, and says whether they are those of edges."""

    def __init__(
        self,
        outline: tuple[
            NDArray[np.int32], NDArray[np.int32], NDArray[np.float64], NDArray[np.int32]
        ],
        rooted: bool,
        tiebreaks: list[tuple[NDArray[np.float64], bool]],
    ) -> None: ...
    def ranks(self, taxa: int, by_depth: bool) -> NDArray[np.int32]:
        """The place of each taxon in each tree, or -1 if it is absent."""

    def fill_compact(
        self, is_cblv: bool, with_edges: bool, states: NDArray[np.float64], out: NDArray[np.float64]
    ) -> None:
        """For rooted binary trees. `states` is by tree and taxon, and `out` must be all 0."""
