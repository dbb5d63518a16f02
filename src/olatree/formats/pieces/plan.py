"""What the options and the first tree settle for a whole reading."""

from dataclasses import dataclass

from olatree._base.taxa import Taxa
from olatree.formats.pieces.options import Options

ROOTING_REMEDY = (
    "Say how to read all the trees, with --rooted or --unrooted (rooted=True or rooted=False)."
)
PRUNING_REMEDY = "To keep only the taxa that all trees share, use --prune (prune=True)."


@dataclass(frozen=True, kw_only=True)
class CommandOptions:
    """What a command asks of a reading, besides the options of its user."""

    follows_table: bool = False  # for where a key belongs, and not the place where it is written
    own_taxa: bool = False  # Each batch may have other taxa, or anonymous leaves with their names.
    verbatim: str | None = None  # the format of tree text that the values go straight to
    names_dropped_keys: bool = False
    suggests_anonymous: bool = True  # No command that compares trees does.
    order_heading: str | None = None  # of an order file; it may turn out to be a taxon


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
    command: CommandOptions
    taxa: Taxa  # with `own_taxa`, those of the first tree
    rooting: Rooting
    lone_labels: frozenset[str]  # see `Piece.first_lone_labels`

    @property
    def keeps_leaf_names(self) -> bool:
        return self.command.own_taxa or (self.options.anonymous and self.options.keeps("label"))

    @property
    def taxa_remedy(self) -> str:
        remedy = f"To keep each tree on its own taxa, use --union (union=True). {PRUNING_REMEDY}"
        unrelated = "For unrelated trees, use --anonymous."
        return f"{remedy} {unrelated}" if self.command.suggests_anonymous else remedy
