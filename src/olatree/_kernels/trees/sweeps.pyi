import numpy as np
from numpy.typing import NDArray

def sums_from_root(
    parents: NDArray[np.int32], order: NDArray[np.int32], x: NDArray[np.float64]
) -> None:
    """Add to each node's value those of its ancestors."""

def sums_below(
    parents: NDArray[np.int32], order: NDArray[np.int32], x: NDArray[np.float64]
) -> None:
    """Add to each node's value those of its descendants."""

def at_common_ancestors(
    parents: NDArray[np.int32], order: NDArray[np.int32], x: NDArray[np.float64]
) -> NDArray[np.float64]:
    """For each pair of leaves, the value at their last common ancestor."""
