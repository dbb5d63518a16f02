from typing import Any

import numpy as np
from numpy.typing import NDArray

def fill_uniform(codes: NDArray[np.signedinteger[Any]], state: int) -> None: ...
def all_moves(parents: NDArray[np.int32], spr: bool, rooted: bool) -> NDArray[np.int32]:
    """One move for each distinct neighbour."""

def moved(parents: NDArray[np.int32], moves: NDArray[np.int32]) -> NDArray[np.int32]: ...
def moved_at_random(
    parents: NDArray[np.int32], count: int, spr: bool, rooted: bool, walk: bool, state: int
) -> NDArray[np.int32]:
    """Uniform neighbours of a tree of three or more leaves; in a `walk`, each of the last."""
