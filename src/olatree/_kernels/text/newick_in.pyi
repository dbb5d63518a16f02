from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..trees.encoder import Encoder
from .names import NameTable

class Seen(IntEnum):
    COMMENTS = 1
    LABELS = 2
    ONE_CHILD = 4
    BLANK_NAMES = 8
    LEAF_MARKS = 16
    LENGTHS = 32

class Parser:
    """Parses the trees at `spans` of `text`. Bad text raises Fault.

    Supports are read when `support_keys` is given: annotation keys, each ended by a zero byte.
    `support_position` picks from a label such as 81/97, counting from 1. With 0 the label must
    hold one number, and with -1 labels are passed over.

    A leaf found at index i of `table` is taxon `meanings[i]`, or taxon i if that is None.
    Without a table, the i-th leaf of the text is taxon `meanings[i]`.
    """

    seen: int
    root_children: NDArray[np.int32]
    root_lengths: NDArray[np.float64]
    def __init__(
        self,
        text: bytes,
        spans: NDArray[np.int64],
        lengths: bool,
        support_keys: bytes | None,
        support_position: int,
        max_name: int,
        max_leaves: int,
    ) -> None: ...
    def root(self, row: int) -> tuple[int, float]:
        """The number of children of a tree's root, and its length."""

    def leaf_names(self, row: int) -> tuple[bytes, NDArray[np.int64]]: ...
    def numbering(self, row: int) -> NDArray[np.int32] | None:
        """The values of a tree's leaf names, if they are 0 to n - 1, or 1 to n."""

    def shared(
        self, table: NameTable | None, meanings: NDArray[np.int32] | None, taxa: int
    ) -> NDArray[np.bool_]:
        """Which taxa every tree holds."""

    def encode(
        self,
        table: NameTable | None,
        meanings: NDArray[np.int32] | None,
        taxa: int,
        rooted: bool,
        prune: bool,
    ) -> Encoder: ...
