"""Sums up and down the nodes of rooted trees."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Bools, Floats, Int32s, Ints, int32
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels.trees import nodes as node_kernel
from olatree._kernels.trees import sweeps as kernel
from olatree._nodes.parents import nodes_of
from olatree.errors import OlaError
from olatree.trees import Trees, filled


class Sweeps:
    """Arrays here have a row for each tree and a column for each node, as in `Nodes`."""

    def __init__(self, trees: Trees) -> None:
        nodes = nodes_of(trees)
        self.n = trees.n_taxa
        self.parents, self.lengths = nodes.parents, nodes.lengths
        self.real: Bools = (
            np.ones(self.parents.shape, bool) if nodes.unreal is None else ~nodes.unreal
        )
        self.order = node_kernel.preorder(int32(trees.codes))
        self.children = node_kernel.children(int32(trees.codes))
        self.rows = np.arange(len(trees))[:, None]

    def _copy(self, values: Any) -> Floats:
        return np.array(np.broadcast_to(values, self.parents.shape), np.float64, order="C")

    def from_root(self, edges: Any) -> Floats:
        """For each node, the sum over the real edges between it and the root."""
        sums = self._copy(np.where(self.real & (self.parents >= 0), edges, 0))
        kernel.sums_from_root(self.parents, self.order, sums)
        return sums

    def below(self, values: Any) -> Floats:
        """For each node, the sum over itself and its descendants."""
        sums = self._copy(values)
        kernel.sums_below(self.parents, self.order, sums)
        return sums

    def leaves_below(self, leaves: Any = slice(None)) -> Floats:
        marks = np.zeros(self.parents.shape[1])
        marks[: self.n][leaves] = 1
        return self.below(marks)

    def of_children(self, values: NDArray[Any]) -> NDArray[Any]:
        """Shape (trees, internal nodes, 2)."""
        return np.asarray(values[self.rows[..., None], self.children])

    def real_parents(self) -> Ints:
        """Each node's parent, with the ladder of a polytomy taken as its top node."""
        if self.real.all():
            return self.parents
        tops = np.where(self.real, np.arange(self.parents.shape[1]), self.parents)
        while not self.real[self.rows, tops].all():
            tops = tops[self.rows, tops]
        return np.where(self.parents < 0, -1, tops[self.rows, self.parents])

    def at_common_ancestors(self, values: Floats) -> Floats:
        return kernel.at_common_ancestors(self.parents, self.order, values)

    def depths(self, lengths: bool) -> Floats:
        return self.from_root(self.lengths if lengths and self.lengths is not None else 1)


def swept(measure: Callable[[Sweeps], NDArray[Any]], trees: Trees) -> NDArray[Any]:
    """A measure of rooted trees, taken block by block on all cores."""
    blocks = row_blocks(len(trees), trees.n_taxa)
    results = list(ordered_map(lambda rows: measure(Sweeps(trees[rows])), blocks))
    return results[0] if len(results) == 1 else np.concatenate(results)


def require_lengths(
    trees: Trees,
    what: str,
    stems: bool = True,
    place: Callable[[int], str] | None = None,
    instead: str = "measure topology alone",
) -> None:
    """Every real edge must have a length, except the one above a root.

    With `stems`, so must the edge of an unrooted tree's first taxon.
    """
    missing = np.isnan(filled(trees, "lengths"))
    if trees.joined is not None:
        missing[..., 0] &= ~trees.joined
    # The entries of absent leaves have no lengths, and no edges either.
    without_edges = trees.n_taxa - filled(trees, "present").sum(axis=1)
    lacking = missing.reshape(len(trees), 2 * trees.codes.shape[1]).sum(axis=1) > 2 * without_edges
    if stems and not trees.rooted:
        lacking |= np.isnan(filled(trees, "stems"))
    if lacking.any():
        row = int(lacking.argmax())
        where, which = (f"{place(row)}: ", "this tree") if place else ("", f"tree {row + 1}")
        raise OlaError(
            f"{where}{what} needs a length on every edge, but {which} lacks some. Read trees that "
            f"have them, or {instead}."
        )


def whole_parents(trees: Trees) -> Int32s:
    """Parent arrays of rooted trees with each polytomy as one node. Unused nodes have no parent."""
    return int32(swept(lambda tree: np.where(tree.real, tree.real_parents(), -1), trees))
