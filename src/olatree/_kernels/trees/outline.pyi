import numpy as np
from numpy.typing import NDArray

def outline(
    codes: NDArray[np.int32],
    joined: NDArray[np.bool_] | None,
    lengths: NDArray[np.float64] | None,
    stems: NDArray[np.float64] | None,
    present: NDArray[np.bool_] | None,
    rooted: bool,
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64], NDArray[np.int32]]:
    """The fields of `Outline`."""
