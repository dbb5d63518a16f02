"""Rewrites tree files batch by batch: roots them, prunes them, and writes any format."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from olatree._base.arrays import Ints
from olatree._base.data import NO_DATA
from olatree._base.numbering import fewest_taxa
from olatree._base.parts import DATA_PARTS
from olatree._base.taxa import Taxa
from olatree._nodes.grafting import rooted_on
from olatree._nodes.leaf_names import UNNAMED, has_leaf_names, leaf_names, leaf_ranks
from olatree._nodes.ownership import as_read
from olatree._nodes.parents import recode, renumbered
from olatree._nodes.supports import keeping_leaf_supports
from olatree.errors import OlaError, counted
from olatree.formats.pieces.options import Options
from olatree.formats.writing import CODE_TEXT, TREE_TEXT
from olatree.trees import Trees, filled, replace, taxa_of, topology_of

IF_NOT_CLADE = ("fail", "skip", "first")


def names_in(batches: Iterable[Trees]) -> Taxa:
    """Every name that a leaf has, in memory for the distinct ones only."""
    found, last = dict[str, None](), None
    for trees in batches:
        if (names := leaf_names(trees)[0]) is not last:
            found |= dict.fromkeys((last := names).names)
    return Taxa.of(found)


def fitted(batches: Iterable[Trees], format: str) -> Iterator[Trees]:
    """Without the data that a format cannot hold, and with the rest where `read` would have it."""
    no_data = dict.fromkeys(DATA_PARTS, NO_DATA) if format in CODE_TEXT else {}
    return (as_read(replace(trees, **no_data)) for trees in batches)


@dataclass
class Changes:
    """A name stands for all the leaves that have it."""

    keep: Taxa
    drop: Taxa
    outgroup: Taxa
    if_not_clade: str
    min_taxa: int | None
    by_number: bool = False  # whether they name anonymous leaves by taxon, and not by their names
    seen: int = 0
    written: int = 0
    on_clade: int = 0
    on_first: int = 0
    too_small: int = 0

    def applied(self, batches: Iterable[Trees]) -> Iterator[Trees]:
        for trees in batches:
            count = len(trees)
            # Rooting comes first, so that the outgroup can then be dropped.
            if self.outgroup:
                trees = keeping_leaf_supports(self._rooted, trees)
            if (self.keep or self.drop or self.min_taxa) and len(trees):
                trees = keeping_leaf_supports(self._pruned, trees)
            self.seen, self.written = self.seen + count, self.written + len(trees)
            yield trees
        if not self.written:
            raise OlaError(f"No tree is left. {' '.join(self.report())}")

    def _ranks(self, trees: Trees, names: Taxa) -> Ints:
        return leaf_ranks(topology_of(trees) if self.by_number else trees, names)

    def _rooted(self, trees: Trees) -> Trees:
        trees, or_first = recode(trees, taxa_of(trees), rooted=False), self.if_not_clade == "first"
        rooted, is_clade, done = rooted_on(trees, self._ranks(trees, self.outgroup), or_first)
        if self.if_not_clade == "fail" and not done.all():
            raise OlaError(
                f"The outgroup is absent or not a clade in tree {self.seen + done.argmin() + 1} of "
                "those read. Choose another, or give --if-not-clade skip or --if-not-clade first."
            )
        self.on_clade += int(is_clade.sum())
        self.on_first += int((done & ~is_clade).sum())
        return rooted[done]

    def _pruned(self, trees: Trees) -> Trees:
        stays = self._ranks(trees, self.drop) == UNNAMED
        if self.keep:
            stays &= self._ranks(trees, self.keep) < UNNAMED
        left = (stays & filled(trees, "present")).sum(axis=1)
        if (is_bare := left < fewest_taxa(trees.rooted)).any() and not self.min_taxa:
            raise OlaError(
                f"Tree {self.seen + is_bare.argmax() + 1} would be left with too few taxa for a "
                "tree. Leave such trees out, with --min-taxa."
            )
        is_large = ~is_bare & (left >= (self.min_taxa or 0))
        self.too_small += int((~is_large).sum())
        trees, stays = trees[is_large], stays[is_large]
        if (has_leaf_names(trees) and not self.by_number) or not len(trees):
            own = np.where(stays, np.arange(trees.n_taxa), -1)
            return renumbered(trees, taxa_of(trees), trees.rooted, own) if len(trees) else trees
        return recode(trees, taxa_of(trees).take(np.flatnonzero(stays[0])), trees.rooted)

    def report(self) -> Iterator[str]:
        if self.outgroup:
            yield f"Rooted on the outgroup: {counted(self.on_clade, 'tree')}."
            fates = {
                "rooted on its first taxon": self.on_first,
                "left out": self.seen - self.on_clade - self.on_first,
            }
            for fate, count in fates.items():
                if count:
                    yield f"No outgroup clade in {counted(count, 'tree')}, {fate}."
        if self.min_taxa:
            yield f"Left out with too few taxa: {counted(self.too_small, 'tree')}."


def holds_own_taxa(format: str, options: Options) -> bool:
    """Whether each tree can go from input to output on its own taxa, whatever the others have."""
    return format in TREE_TEXT and not options.prune and not isinstance(options.order, Taxa)
