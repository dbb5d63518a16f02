"""Cuts trees apart at the clades that they all have.

Each piece is a *cluster*, in which the clusters below it are leaves. The reticulation number is the
sum of those of the clusters (Baroni, Semple and Steel 2006).
"""

from collections.abc import Sequence

import numpy as np

from olatree._base.arrays import Bools, Int32s, Ints, int32
from olatree._nodes.clades import number_clades
from olatree._nodes.sweeps import Sweeps, whole_parents
from olatree.trees import Trees


def nearest_marked(parents: Ints, is_marked: Bools) -> Ints:
    """For each node of each tree, the first marked one on its way up, or else the root."""
    nearest = np.where(is_marked | (parents < 0), np.arange(parents.shape[1]), parents)
    while not np.array_equal(further := np.take_along_axis(nearest, nearest, 1), nearest):
        nearest = further
    return nearest


class Clusters:
    """`parents` has the trees of each cluster with over two leaves, the outer clusters first."""

    def __init__(self, trees: Trees, threads: int | None) -> None:
        self.n, self.whole = trees.n_taxa, whole_parents(trees)
        self.parents: list[Int32s] = []
        self._leaves: list[Ints] = []  # of each cluster, as nodes of the first tree
        if self.n < 3:
            return
        ends = self._common_nodes(trees, threads)
        is_end = np.zeros(self.whole.shape, bool)
        np.put_along_axis(is_end, ends, True, 1)
        # In every tree, a cluster goes by the node that it has in the first.
        in_first = np.full(self.whole.shape, -1)
        np.put_along_axis(in_first, ends, ends[0], 1)
        tops = np.take_along_axis(in_first, nearest_marked(self.whole, is_end), 1)
        above = np.where(self.whole < 0, -1, np.take_along_axis(tops, self.whole, 1))
        sizes = Sweeps(trees[:1]).leaves_below()[0]
        wanted = np.flatnonzero(np.bincount(above[0, ends[0]] + 1)[1:] > 2)
        wanted = wanted[np.argsort(-sizes[wanted], kind="stable")]
        leaves = [ends[:, places] for places in _grouped(above[0, ends[0]], wanted)]
        inner = [[self.n + x for x in _grouped(own[self.n :], wanted)] for own in tops]
        self._leaves = [own[0] for own in leaves]
        self.parents = list(map(self._cut_out, leaves, zip(*inner, strict=True)))

    def joined(self, forests: Sequence[Int32s]) -> Int32s:
        """One forest from those of the clusters."""
        parts, count = np.zeros(self.whole[:1].shape, np.int32), 0
        for leaves, forest in zip(self._leaves, forests, strict=True):
            parts[0, leaves] = np.where(forest > 0, forest + count, 0)
            count += int(forest.max())
        return int32(parts[0, nearest_marked(self.whole[:1], parts > 0)[0, : self.n]])

    def _common_nodes(self, trees: Trees, threads: int | None) -> Ints:
        """For each tree: the leaves, and then its node for each clade that all trees have."""
        (numbers,), count = number_clades([trees], threads)
        holders = np.bincount(numbers[numbers >= 0], minlength=count + 1)
        rows, nodes = np.nonzero(holders[numbers] == len(trees))
        nodes = nodes[np.lexsort((numbers[rows, nodes], rows))].reshape(len(trees), -1)
        return np.hstack([np.tile(np.arange(self.n), (len(trees), 1)), self.n + nodes])

    def _cut_out(self, leaves: Ints, inner: Sequence[Ints]) -> Int32s:
        count = leaves.shape[1]
        parents = np.full((len(leaves), 2 * count - 1), -1, np.int32)
        for own, whole, tips, forks in zip(parents, self.whole, leaves, inner, strict=True):
            above = whole[np.r_[tips, forks]]
            places = np.searchsorted(forks, above).clip(0, len(forks) - 1)
            own[: len(above)] = np.where(forks[places] == above, count + places, -1)
        return parents


def _grouped(keys: Ints, wanted: Ints) -> list[Ints]:
    """For each wanted key, the places that have it, in order."""
    order = np.argsort(keys, kind="stable")
    starts, stops = np.searchsorted(keys[order], [wanted, wanted + 1]).tolist()
    return [order[start:stop] for start, stop in zip(starts, stops, strict=True)]
