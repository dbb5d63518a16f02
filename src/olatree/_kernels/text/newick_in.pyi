import numpy as np
from numpy.typing import NDArray

from ..trees.encoder import Encoder
from .annotations import Collector
from .direct import DirectEncoder
from .names import NameTable
from .parser import Parser

class Batch:
    """The trees of a parser. The `find_` methods and `inner_labels` need its node texts.

    A leaf found at index i of `table` is taxon `meanings[i]`, or taxon i if that is None.
    Without a table, the i-th leaf of the text is taxon `meanings[i]`.
    """

    parser: Parser
    direct: DirectEncoder | None
    root_children: NDArray[np.int32]
    root_lengths: NDArray[np.float64]
    def __init__(self, parser: Parser) -> None: ...
    def find_supports(
        self, keys_before_label: bytes, position: int, keys_after_label: bytes
    ) -> None:
        """Look in annotations, whose keys each end in a zero byte, and in the label.

        `position` picks from a label such as 81/97, counting from 1. With 0 the label must hold
        one number, and with -1 labels are passed over.
        """

    def find_one_child_ancestors(self) -> None: ...
    def find_declared_ancestors(
        self, words: NameTable, meanings: NDArray[np.int32] | None, taxa: int
    ) -> None: ...
    def collect_into(self, collector: Collector) -> None:
        """Let `encode` gather labels and annotations too."""

    def inner_labels(self, row: int) -> dict[str, int]:
        """Each label of a tree, with its node's number of children."""

    def root(self, row: int) -> tuple[int, float]:
        """The number of children of a tree's root, and its length."""

    def leaf_names(self, row: int) -> tuple[bytes, NDArray[np.int64]]: ...
    def numbering(self, row: int) -> NDArray[np.int32] | None:
        """The values of a tree's leaf names, if they are 0 to n - 1, or 1 to n."""

    def shared(
        self, table: NameTable | None, meanings: NDArray[np.int32] | None, taxa: int
    ) -> NDArray[np.bool_]:
        """Which taxa every tree holds."""

    def distinct_leaves(self) -> tuple[bytes, int]:
        """The names in order of first sight, with a newline after each, and the count of leaves."""

    def most_leaves(self) -> int: ...
    def encode(
        self,
        table: NameTable | None,
        meanings: NDArray[np.int32] | None,
        taxa: int,
        *,
        rooted: bool,
        prune: bool,
        partial: bool,
    ) -> Encoder:
        """With `prune` a tree may have other taxa too, and with `partial` it may lack some."""

    def encode_anonymous(
        self,
        taxa: int,
        *,
        rooted: bool,
        order: str,
        declared: bytes | None,
        offsets: NDArray[np.int64] | None,
        keep_names: bool,
    ) -> Encoder:
        """Number each tree's leaves on their own. `declared` names the declared taxa, if any."""
