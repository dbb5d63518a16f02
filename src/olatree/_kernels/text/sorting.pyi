import numpy as np
from numpy.typing import NDArray

def has_equal_neighbors(blob: bytes, offsets: NDArray[np.int64]) -> bool: ...
def argsort(
    blob: bytes, offsets: NDArray[np.int64], natural: bool, threads: int = 1
) -> NDArray[np.int64]: ...
