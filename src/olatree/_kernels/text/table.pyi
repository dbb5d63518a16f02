import numpy as np
from numpy.typing import NDArray

def write(
    codes: NDArray[np.int32],
    joined: NDArray[np.bool_] | None,
    lengths: NDArray[np.float64] | None,
    stems: NDArray[np.float64] | None,
    weights: NDArray[np.float64] | None,
    separator: int,
) -> bytes: ...
def read(
    text: bytes, separator: int, entries: int, indexed: bool
) -> tuple[
    NDArray[np.int64],
    NDArray[np.int32],
    NDArray[np.bool_],
    NDArray[np.float64] | None,
    NDArray[np.float64],
    NDArray[np.float64],
]:
    """Each row's offset, entries, joined marks, lengths, stem and weight.

    If `indexed`, the first cell of each row is passed over.
    """
