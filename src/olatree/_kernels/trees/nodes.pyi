from typing import Any

import numpy as np
from numpy.typing import NDArray

from .encoder import Encoder

def first_invalid(codes: NDArray[np.int32], joined: NDArray[np.uint8]) -> NDArray[np.int32]:
    """For each row, the first column that may not be joined, or -1."""

def children(codes: NDArray[np.int32]) -> NDArray[np.int32]: ...
def by_node(children: NDArray[np.int32], pairs: NDArray[Any], values: NDArray[Any]) -> None:
    """Put what `pairs` has for the children of each node in their places in `values`."""

def founders(codes: NDArray[np.int32]) -> NDArray[np.int32]: ...
def preorder(codes: NDArray[np.int32]) -> NDArray[np.int32]: ...
def encode(
    parents: NDArray[np.int32],
    lengths: NDArray[np.float64] | None,
    dissolved: NDArray[np.bool_] | None,
    taxa: NDArray[np.int32],
    n_taxa: int,
    rooted: bool,
    places: NDArray[np.int32] | None,
    partial: bool,
) -> Encoder:
    """Encode trees whose first nodes are leaves, with a row of `taxa` each (-1 prunes one).

    A dissolved node hands its children to its parent. Other childless nodes are pruned.
    `places`, shape (trees, nodes, 5), gets the first fields of each node's `Place` (slots.pxd).
    """

def encode_outline(
    outline: tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64], NDArray[np.int32]],
    taxa: NDArray[np.int32],
    n_taxa: int,
    rooted: bool,
    with_lengths: bool,
    places: NDArray[np.int32] | None,
) -> Encoder:
    """As `encode`, for trees that may lack taxa. `taxa` has the new taxon of each old one."""
