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
    is_usual: NDArray[np.bool_]
    kept_names: bytes
    def __init__(self, parser: Parser) -> None: ...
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
    ) -> tuple[NDArray[np.bool_], bool]:
        """Which taxa every tree holds, and whether any holds others."""

    def distinct_leaves(self) -> tuple[bytes, int]:
        """The names in order of first sight, with a newline after each, and the count of leaves."""

    def leaf_counts(self) -> NDArray[np.int64]: ...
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
        repeats: bool = False,
        usual: NameTable | None = None,
    ) -> Encoder:
        """Number each tree's leaves on their own. `declared` names the declared taxa, if any.

        A tree on just the `usual` taxa takes their numbers, and is marked in `is_usual`. The names
        of the others go to `kept_names`, each tree's in its order, with a newline after each.
        """
