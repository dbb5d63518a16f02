from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .shared import Side

def heights(
    parents: NDArray[np.int32], lengths: NDArray[np.float64], sizes: NDArray[np.int32]
) -> NDArray[np.float64]:
    """For each node of an outline, its distance from the level of the deepest leaf."""

def common_ancestors(target: Side, sample: Side) -> NDArray[np.int32]:
    """For each tree, and each node in the target's outline: where its taxa meet in that tree's."""

def transfer_supports(
    target: Side, sample: Side, held: NDArray[np.uint8], on_nodes: Callable[[int], object]
) -> NDArray[np.float64]:
    """The same shape. `held` marks the splits that a tree is known to hold.

    Each takes time for all the taxa, so `on_nodes` hears now and then how many more are done.
    """
