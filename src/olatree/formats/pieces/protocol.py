"""The one thing that every format gives the pipeline."""

from typing import Any, Protocol, Self

from olatree._base.arrays import Bools, Int64s
from olatree._base.taxa import Taxa
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import Plan, Rooting
from olatree.trees import Trees


class Piece(Protocol):
    """Some consecutive trees of a source, not yet encoded."""

    @property
    def runs(self) -> Int64s | None:
        """The run of each tree, in a source that holds several."""

    @property
    def is_stored(self) -> bool:
        """Whether its trees are codes already, and so have an order of their own."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: Any) -> Self:
        """`rows` is a slice or, if the piece has runs, an array."""

    def place(self, row: int) -> str:
        """For an error."""

    def first_taxa(self, options: Options) -> Taxa:
        """The taxa of the first tree, in the order that the options name by a keyword."""

    def first_rooting(self, options: Options) -> Rooting: ...

    def first_lone_labels(self, options: Options) -> frozenset[str]:
        """The names of the first tree's one-child nodes. They may be sampled ancestors."""

    def shared(self, taxa: Taxa, options: Options) -> tuple[Bools, bool]:
        """Which of `taxa` every tree here holds, and whether any holds others."""

    def all_taxa(self, options: Options) -> tuple[Taxa, int]:
        """The taxa that any tree here holds, as they first appear, and the count of all leaves."""

    def leaf_counts(self, options: Options) -> Int64s: ...

    def encode(self, plan: Plan) -> tuple[Trees, Findings]: ...
