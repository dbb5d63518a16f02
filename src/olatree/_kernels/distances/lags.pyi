from typing import Any

import numpy as np
from numpy.typing import NDArray

def add_squares(tile: NDArray[Any], row: int, column: int, sums: NDArray[np.float64]) -> None:
    """Add the squares above the diagonal to the three rows of `sums`: by column, row and lag."""
