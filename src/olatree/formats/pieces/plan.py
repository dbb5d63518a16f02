"""What the options and the first tree settle for a whole reading."""

from dataclasses import dataclass

from olatree._base.taxa import Taxa
from olatree.errors import OlaError
from olatree.formats.pieces.options import Options

ROOTING_REMEDY = (
    "Say how to read all the trees, with --rooted or --unrooted (rooted=True or rooted=False)."
)
TAXA_REMEDY = (
    "To keep each tree on its own taxa, use --union (union=True). To keep only the taxa that all "
    "trees share, use --prune (prune=True). For unrelated trees, use --anonymous."
)


class TaxaDifferError(OlaError):
    """A tree has other taxa than the earlier ones."""


class SparseUnionError(OlaError):
    """The trees share too few taxa for their union to be of use."""


@dataclass(frozen=True)
class Rooting:
    rooted: bool
    reason: str
    guessed: bool = False

    def __str__(self) -> str:
        return f"{'rooted' if self.rooted else 'unrooted'}, because {self.reason}"


@dataclass(frozen=True)
class Plan:
    options: Options
    taxa: Taxa
    rooting: Rooting
    lone_labels: frozenset[str] = frozenset()  # see `Piece.first_lone_labels`
