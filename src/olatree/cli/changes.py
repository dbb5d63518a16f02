"""What `olatree convert` does to the trees between reading and writing, batch by batch."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from olatree import edit
from olatree._base.data import emptied
from olatree._coerce import taxon_indices
from olatree._nodes.grafting import edge_parting, root_above
from olatree.errors import OlaError, counted
from olatree.trees import Trees

IF_NOT_CLADE = ("fail", "skip", "first")


@dataclass
class Changes:
    keep: list[str]
    drop: list[str]
    outgroup: list[str]
    if_not_clade: str
    seen: int = 0
    without_clade: int = 0
    taxa_left: int = 0

    def applied(self, batches: Iterable[Trees]) -> Iterator[Trees]:
        for trees in batches:
            count = len(trees)
            # Rooting comes first, so that the outgroup can then be dropped.
            trees = self._rooted(trees) if self.outgroup else trees
            trees = self._pruned(trees) if self.keep or self.drop else trees
            self.seen += count
            yield _without_leaf_supports(trees)
        if self.if_not_clade == "skip" and self.without_clade == self.seen:
            raise OlaError("The outgroup is a clade in none of the trees. Choose a smaller one.")

    def _rooted(self, trees: Trees) -> Trees:
        trees = edit.unroot(trees)
        outgroup = taxon_indices(trees, self.outgroup)
        below = edge_parting(trees, outgroup)
        lacking = below < 0
        self.without_clade += int(lacking.sum())
        if lacking.any() and self.if_not_clade == "fail":
            raise OlaError(
                f"The outgroup is not a clade in tree {self.seen + lacking.argmax() + 1} of those "
                "read. Choose a smaller one, or give --if-not-clade skip or --if-not-clade first."
            )
        if self.if_not_clade == "skip":
            return root_above(trees[~lacking], below[~lacking])
        return root_above(trees, np.where(lacking, outgroup[0], below))

    def _pruned(self, trees: Trees) -> Trees:
        kept = np.full(trees.n_taxa, not self.keep)
        for names, stays in ((self.keep, True), (self.drop, False)):
            if names:
                kept[taxon_indices(trees, names)] = stays
        self.taxa_left = int(kept.sum())
        if not self.taxa_left:
            raise OlaError("--keep and --drop leave no taxon.")
        return edit.prune(trees, [trees.taxa[index] for index in np.flatnonzero(kept)])

    def report(self) -> Iterator[str]:
        if self.outgroup:
            yield f"Rooted on the outgroup: {counted(self.seen - self.without_clade, 'tree')}."
        if self.without_clade:
            fate = "left out" if self.if_not_clade == "skip" else "rooted on its first taxon"
            yield f"The outgroup was no clade in {counted(self.without_clade, 'tree')}, {fate}."
        if self.keep or self.drop:
            yield f"Kept {counted(self.taxa_left, 'taxon', 'taxa')}."


def _without_leaf_supports(trees: Trees) -> Trees:
    """A support that a merge left on a leaf's edge says nothing, and many readers refuse it."""
    if "support" not in trees.edge_data:
        return trees
    leaves = np.s_[:, : trees.n_taxa]
    return edit.annotate(trees, edge_data={"support": emptied(trees.edge_data["support"], leaves)})
