from typing import Any

import numpy as np
from numpy.typing import NDArray

def write(
    codes: NDArray[np.int32],
    joined: NDArray[np.bool_] | None,
    lengths: NDArray[np.float64] | None,
    stems: NDArray[np.float64] | None,
    names: bytes,
    offsets: NDArray[np.int64],
    rooted: bool,
    tag: bool,
    as_list: bool,
) -> Any:
    """Newick as lines of bytes, or as a list of strings. `names` are already quoted."""

def write_one(
    given: object, names: bytes, offsets: NDArray[np.int64], taxa: int, rooted: bool
) -> str | None:
    """The Newick of a bare code on so many taxa. None if it is not plainly a valid one."""
