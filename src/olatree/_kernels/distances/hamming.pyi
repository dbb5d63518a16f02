import numpy as np
from numpy.typing import NDArray

TILE_ROWS: int

def empty_tiles(rows: int, words: int, planes: int) -> NDArray[np.uint64]:
    """Zeros of shape (tiles, words, planes, TILE_ROWS)."""

def fill(
    a: NDArray[np.uint64], b: NDArray[np.uint64], out: NDArray[np.int32], level: int = 2
) -> None:
    """`level` caps the instructions: 0 for plain code, 1 for AVX2 and 2 for AVX-512."""
