import numpy as np
from numpy.typing import NDArray

class Encoder:
    """The arrays that a kernel fills, one row for each tree."""

    codes: NDArray[np.int32]
    joined: NDArray[np.bool_]
    lengths: NDArray[np.float64] | None
    stems: NDArray[np.float64] | None
    supports: NDArray[np.float64] | None
    present: NDArray[np.bool_] | None
    def __init__(
        self,
        rows: int,
        taxa: int,
        rooted: bool,
        max_nodes: int,
        lengths: bool,
        supports: bool,
        partial: bool = False,
    ) -> None: ...
