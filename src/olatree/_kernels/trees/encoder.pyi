import numpy as np
from numpy.typing import NDArray

class Encoder:
    """The arrays that a kernel fills, one row for each tree."""

    codes: NDArray[np.int32]
    joined: NDArray[np.bool_]
    lengths: NDArray[np.float64] | None
    stems: NDArray[np.float64] | None
    present: NDArray[np.bool_] | None
