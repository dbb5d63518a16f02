from typing import Any

import numpy as np
from numpy.typing import NDArray

PARSIMONY_WORDS: int
LIKELIHOOD_COLUMNS: int

def count_changes(
    sequences: NDArray[np.int32],
    outline: Any,
    leaves: NDArray[np.uint64],
    weights: NDArray[np.int64],
    level: int = 2,
) -> NDArray[np.int64]:
    """`sequences` has, for each node of the outline, its place in `leaves`, or -1."""

def likelihoods(
    sequences: NDArray[np.int32],
    outline: Any,
    leaves: NDArray[np.uint8],
    weights: NDArray[np.float64],
    model: Any,
    with_slopes: bool,
    level: int = 2,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Log-likelihoods, and their derivatives by the outline's lengths."""
