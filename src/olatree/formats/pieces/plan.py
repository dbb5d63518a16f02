"""What the user asked of a reading, what the first tree settled, and what the reading found."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np

from olatree._base.arrays import Bools
from olatree._base.taxa import Taxa, checked_order
from olatree._base.threads import thread_count
from olatree.errors import OlaError, check_choice, check_count
from olatree.trees import Trees

ENCODING_NAMES = ("ola", "phylo2vec", "hop", "phylovae", "matching")
ROOTING_REMEDY = (
    "Say how to read all the trees, with --rooted or --unrooted (rooted=True or rooted=False)."
)
PRUNE_REMEDY = "To keep only the taxa that all trees share, use --prune (prune=True)."


@dataclass
class Options:
    """The arguments of `read`, checked."""

    order: str | Iterable[str] | Taxa | None = None
    rooted: bool | None = None
    lengths: bool = True
    burnin: float = 0
    thin: int = 1
    prune: bool = False
    min_support: float | None = None
    min_length: float | None = None
    support_field: int | str | None = None
    threads: int | None = None
    encoding: str | None = None  # of rows that have no header to say so
    order_heading: str | None = None  # of an order file; it may turn out to be a taxon

    def __post_init__(self) -> None:
        if self.order is not None and not isinstance(self.order, Taxa):
            self.order = checked_order(self.order)
        if not isinstance(self.rooted, bool | np.bool_ | None):
            raise OlaError(f"rooted must be True, False or None, not {self.rooted!r}.")
        self.rooted = None if self.rooted is None else bool(self.rooted)
        is_count = isinstance(self.burnin, numbers.Integral)
        if not _is_number(self.burnin) or self.burnin < 0 or (self.burnin >= 1 and not is_count):
            raise OlaError(
                f"burnin must be a count of trees or a fraction below 1, not {self.burnin!r}."
            )
        if self.encoding is not None:
            check_choice("encoding", self.encoding, ENCODING_NAMES)
        self.thin = check_count("thin", self.thin, 1)
        thread_count(self.threads)
        for name in ("min_support", "min_length"):
            if (value := getattr(self, name)) is not None and not _is_number(value):
                raise OlaError(f"{name} must be a number, not {value!r}.")
        if self.support_field is not None and not isinstance(self.support_field, str):
            self.support_field = min(check_count("support_field", self.support_field, 1), 2**30)

    @property
    def needs_two_passes(self) -> bool:
        return self.prune or 0 < self.burnin < 1


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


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


@dataclass
class Findings:
    """What some trees held, for the report."""

    dropped: set[str] = field(default_factory=set)
    warnings: set[str] = field(default_factory=set)
    highest_support: float = -math.inf
    polytomous: int = 0
    lengths: bool = False
    names: bool = False
    weights: bool = False

    def add(self, other: "Findings") -> None:
        self.dropped |= other.dropped
        self.warnings |= other.warnings
        self.highest_support = max(self.highest_support, other.highest_support)
        self.polytomous += other.polytomous
        self.lengths |= other.lengths
        self.names |= other.names
        self.weights |= other.weights


class Piece(Protocol):
    """Some consecutive trees of a source, not yet encoded."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice) -> Self: ...

    def first_taxa(self, options: Options) -> Taxa:
        """The taxa of the first tree, in the order that the options name by a keyword."""

    def first_rooting(self, options: Options) -> Rooting: ...

    def shared(self, taxa: Taxa, options: Options) -> Bools:
        """Which of `taxa` every tree here holds."""

    def encode(self, plan: Plan) -> tuple[Trees, Findings]: ...
