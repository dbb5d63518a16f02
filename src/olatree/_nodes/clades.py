"""The clades of a sample, as numbers. In unrooted trees they are the splits, seen from taxa[0]."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int32s, contiguous, int32
from olatree._base.outlines import Outline
from olatree._base.threads import ordered_map, row_blocks
from olatree._base.values import Values, blank, kind_of, like, raw
from olatree._kernels.distances import clades as kernel
from olatree._kernels.distances.shared import Side
from olatree.errors import OlaError
from olatree.trees import Trees, filled, numbering_of, outline_of, size_of, taxa_of, topology_of


def prints_of(trees: Trees) -> NDArray[np.uint64]:
    """For each tree and node -i, the fingerprint of its clade, or zeros inside a polytomy."""
    return kernel.fingerprints(int32(trees.codes), contiguous(trees.joined))


def fingerprints(trees: Trees, threads: int | None) -> Iterator[tuple[slice, NDArray[np.uint64]]]:
    """Each block of rows in turn, with the fingerprints of its clades."""

    def of_block(rows: slice) -> tuple[slice, NDArray[np.uint64]]:
        return rows, prints_of(topology_of(trees)[rows])

    return ordered_map(of_block, row_blocks(len(trees), trees.n_taxa), threads)


def number_clades(samples: list[Trees], threads: int | None) -> tuple[list[Int32s], int]:
    """For each sample, tree and node -i, its clade's number, or -1 inside a polytomy.

    Also gives the count of distinct clades.
    """
    table = kernel.CladeTable()
    numbers = [
        np.concatenate([table.number(block) for _, block in fingerprints(trees, threads)])
        for trees in samples
    ]
    return numbers, len(table)


def side_of(trees: Trees, outline: Outline | None = None) -> Side:
    """The form in which kernels take trees node by node. `outline` is theirs, if it is at hand."""
    slots, parents, _, sizes = outline or outline_of(topology_of(trees))
    return Side(slots, parents, sizes, np.ascontiguousarray(filled(trees, "present")))


def check_target_taxa(target: Trees, sample: Trees) -> None:
    if taxa_of(target) != taxa_of(sample) and (
        faults := taxa_of(sample).difference(taxa_of(target))
    ):
        raise OlaError(
            f"The target has other taxa than the sample: {faults}. Make the names agree, or prune "
            "both to the same taxa first (olatree convert --keep, edit.prune)."
        )


class Target:
    """One tree whose clades are looked for in others, which have its taxa and its rooting.

    Its nodes are listed as in its outline, and `slots` has the slot of each.
    """

    def __init__(self, tree: Trees) -> None:
        self.tree, self.outline = tree, outline_of(tree)
        self.side, size = side_of(tree, self.outline), self.outline.sizes[0]
        self.slots, self.parents = self.outline.slots[0, :size], self.outline.parents[0, :size]
        self.is_leaf = (self.slots >= 0) & (self.slots < tree.n_taxa)
        self._count, self._table = size_of(tree).nodes, kernel.CladeTable()
        self._made = numbering_of(tree).slot_of_label(-1 - np.arange(tree.codes.shape[1]))
        numbers = np.full(self._count + 1, -1)
        numbers[self._made] = self._table.number(prints_of(tree))[0]
        self._numbers = numbers[self.slots]

    def slots_in(self, trees: Trees) -> Int32s:
        """For each tree, and each node of the target: the slot with the same clade, or -1."""
        found = self._table.find(prints_of(trees))
        by_number = np.full((len(trees), len(self._table) + 1), -1, np.int32)
        np.put_along_axis(by_number, found, self._made, axis=1)
        by_number[:, -1] = -1
        return int32(np.where(self.is_leaf, self.slots, by_number[:, self._numbers]))

    def by_slot(self, by_node: Values) -> Any:
        """Values for its nodes, as the one row of a key."""
        values = blank((1, self._count + 1), kind_of(by_node, 1))
        values[0, self.slots] = raw(by_node)
        return like(by_node, values[:, :-1])
