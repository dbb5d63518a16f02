import numpy as np
from numpy.typing import NDArray

_Outline = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64], NDArray[np.int32]]

def outline(
    codes: NDArray[np.int32],
    joined: NDArray[np.bool_] | None,
    lengths: NDArray[np.float64] | None,
    stems: NDArray[np.float64] | None,
    present: NDArray[np.bool_] | None,
    rooted: bool,
) -> _Outline:
    """The fields of `Outline`."""

def edge_parting(outline: _Outline, marked: NDArray[np.uint8]) -> NDArray[np.int32]:
    """The place below the edge that parts each tree's marked taxa from its others, or -1."""

def with_leaf_above(outline: _Outline, places: NDArray[np.int32], slot: int) -> _Outline:
    """A leaf is attached halfway along the edge above each place. Its parent takes that place."""
