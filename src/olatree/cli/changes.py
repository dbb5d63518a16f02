"""What `olatree convert` does to the trees between reading and writing, batch by batch."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from olatree import edit
from olatree._base.data import emptied
from olatree._coerce import taxon_indices
from olatree._nodes.grafting import rooted_on
from olatree.errors import OlaError, counted
from olatree.trees import Trees

IF_NOT_CLADE = ("fail", "skip", "first")


@dataclass
class Changes:
    keep: list[str]
    drop: list[str]
    outgroup: list[str]
    if_not_clade: str
    min_taxa: int | None
    seen: int = 0
    written: int = 0
    on_clade: int = 0
    on_first: int = 0
    too_small: int = 0
    taxa_left: int = 0

    def applied(self, batches: Iterable[Trees]) -> Iterator[Trees]:
        for trees in batches:
            count = len(trees)
            # Rooting comes first, so that the outgroup can then be dropped.
            trees = self._rooted(trees) if self.outgroup else trees
            trees = self._pruned(trees) if self.keep or self.drop or self.min_taxa else trees
            self.seen, self.written = self.seen + count, self.written + len(trees)
            yield _without_leaf_supports(trees)
        if not self.written:
            raise OlaError(f"No tree is left. {' '.join(self.report())}")

    def _rooted(self, trees: Trees) -> Trees:
        outgroup = taxon_indices(trees, self.outgroup)
        rooted, is_clade, done = rooted_on(
            edit.unroot(trees), outgroup, self.if_not_clade == "first"
        )
        if self.if_not_clade == "fail" and not done.all():
            raise OlaError(
                f"The outgroup is absent or not a clade in tree {self.seen + done.argmin() + 1} of "
                "those read. Choose another, or give --if-not-clade skip or --if-not-clade first."
            )
        self.on_clade += int(is_clade.sum())
        self.on_first += int((done & ~is_clade).sum())
        return rooted[done]

    def _pruned(self, trees: Trees) -> Trees:
        kept = np.full(trees.n_taxa, not self.keep)
        for names, stays in ((self.keep, True), (self.drop, False)):
            if names:
                kept[taxon_indices(trees, names)] = stays
        self.taxa_left = int(kept.sum())
        if not self.taxa_left:
            raise OlaError("--keep and --drop leave no taxon.")
        names = [trees.taxa[index] for index in np.flatnonzero(kept)]
        pruned = edit.prune(trees, names, min_taxa=self.min_taxa)
        self.too_small += len(trees) - len(pruned)
        return pruned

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
        if self.keep or self.drop:
            yield f"Kept {counted(self.taxa_left, 'taxon', 'taxa')}."


def _without_leaf_supports(trees: Trees) -> Trees:
    """A support that a merge left on a leaf's edge says nothing, and many readers refuse it."""
    if "support" not in trees.edge_data:
        return trees
    leaves = np.s_[:, : trees.n_taxa]
    return edit.annotate(trees, edge_data={"support": emptied(trees.edge_data["support"], leaves)})
