import numpy as np
from numpy.typing import NDArray

def fingerprints(codes: NDArray[np.int32], joined: NDArray[np.bool_] | None) -> NDArray[np.uint64]:
    """Shape (trees, internal nodes, 2). Nodes inside a polytomy get zeros."""

def add_to_buckets(
    prints: NDArray[np.uint64], weights: NDArray[np.float64], buckets: NDArray[np.float64]
) -> None:
    """Add each tree's weight to the bucket of each of its clades. There are 2**j buckets."""

class CladeTable:
    def __len__(self) -> int: ...
    def number(
        self, prints: NDArray[np.uint64], wanted: NDArray[np.uint8] | None = None
    ) -> NDArray[np.int32]:
        """Numbers in order of first sight; -1 for zeros, and for buckets that are not `wanted`."""

    def find(self, prints: NDArray[np.uint64]) -> NDArray[np.int32]:
        """The number of each clade that is known, or -1. Threads may call this at once."""

def leaf_prints(count: int) -> NDArray[np.uint64]:
    """The fingerprints of single leaves, in the shape of one tree's."""

def holders(numbers: NDArray[np.int32], clades: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """`bounds` and `trees`, such that clade c is in trees[bounds[c] : bounds[c + 1]]."""

def add_unshared(
    a: NDArray[np.int32],
    sizes_a: NDArray[np.int32],
    sizes_b: NDArray[np.int32],
    bounds: NDArray[np.int64],
    trees: NDArray[np.int32],
    out: NDArray[np.int32],
) -> None:
    """Add to each pair the number of clades that just one of the two holds."""

def length_differences(
    a: NDArray[np.int32],
    lengths_a: NDArray[np.float64],
    b: NDArray[np.int32],
    lengths_b: NDArray[np.float64],
    edges: int,
    squared: bool,
    out: NDArray[np.float64],
) -> None:
    """Sum the differences over the edges of b, counting those that a has too by half."""
