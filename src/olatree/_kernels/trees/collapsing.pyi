import numpy as np
from numpy.typing import NDArray

def collapse(
    old: NDArray[np.int32],
    unreal: NDArray[np.bool_],
    lengths: NDArray[np.float64] | None,
    stems: NDArray[np.float64],
    keep_depths: bool,
    labels: NDArray[np.int32] | None,
) -> tuple[NDArray[np.int32], NDArray[np.bool_], NDArray[np.bool_]]:
    """The codes, `joined`, and by index the edges that grew. `lengths` are changed in place.

    `unreal` is shaped as they are. By index, `labels` gets the new label of each node, which is 0
    for an inner node that is gone.
    """
