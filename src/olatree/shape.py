"""The shape of trees. Each function takes a batch and gives one result for each tree.

Measures that need a root take an unrooted tree as its code does: as the rooted tree that hangs
from ``taxa[0]``, without that taxon and its edge. The two that give a matrix cover all the taxa,
and the others run in linear time. A tree that lacks taxa is measured on its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Floats, Int64s, Ints
from olatree._base.limits import check_memory
from olatree._base.numbering import anchors
from olatree._base.outlines import Outline
from olatree._base.threads import ordered_map, row_blocks
from olatree._coerce import TreeLike, as_trees, taxon_indices
from olatree._kernels.distances.against_target import common_ancestors
from olatree._nodes.clades import side_of
from olatree._nodes.own_taxa import groups, measured_by_size
from olatree._nodes.parents import code_tree, has_lengths
from olatree._nodes.sweeps import Sweeps, require_lengths, swept
from olatree.errors import OlaError
from olatree.trees import (
    Trees,
    filled,
    numbering_of,
    outline_of,
    require_binary,
    size_of,
    topology_of,
)

__all__ = [
    "b2",
    "cherries",
    "colless",
    "common_ancestor",
    "cophenetic",
    "covariance",
    "expected_negative_entries",
    "height",
    "leaf_depth_variance",
    "node_depths",
    "sackin",
]


def _checked(trees: TreeLike, lengths: bool) -> Trees:
    trees = as_trees(trees)
    if lengths:
        require_lengths(trees, "Depth by branch lengths", stems=False)
    return trees


def _each(measure: Callable[[Sweeps], NDArray[Any]], trees: TreeLike) -> NDArray[Any]:
    return measured_by_size(lambda own: swept(measure, code_tree(own)), as_trees(trees))


def node_depths(trees: TreeLike, *, lengths: bool = False, slots: bool = False) -> Floats | Int64s:
    """Each node's distance from the root, in edges or by `lengths`, indexed by its label.

    With `slots`, it is indexed as `node_data` is. That differs for unrooted trees, whose first
    taxon then gets its distance from the top node. A node that a tree lacks has NaN, or in
    edges -1.

    Examples
    --------
    >>> depths = ot.shape.node_depths("((a,b),c);")[0]
    >>> depths[[0, 2, -1, -2]].tolist()
    [2, 1, 1, 0]
    """
    trees = _checked(trees, lengths)
    if trees.present is None:
        depths = _depths_by_slot(trees, lengths, slots)
    else:
        depths = np.full((len(trees), size_of(trees).nodes), np.nan if lengths else -1)
        for group in groups(trees):
            depths[group.rows[:, None], group.slots] = _depths_by_slot(group.trees, lengths, slots)
    depths = depths if slots else depths[:, anchors(trees.rooted) :]
    return depths if lengths else depths.astype(np.int64)


def _depths_by_slot(trees: Trees, lengths: bool, with_anchor: bool) -> Floats:
    numbering = numbering_of(trees)
    indices = numbering.index_of_slot(np.arange(numbering.slots))
    depths = swept(lambda tree: tree.depths(lengths)[:, indices], code_tree(trees))
    if not trees.rooted and with_anchor:
        depths[:, 0] = filled(trees, "stems") if lengths else 1
    elif not trees.rooted:
        depths[:, 0] = np.nan if lengths else -1
    return depths


def height(trees: TreeLike, *, lengths: bool = False) -> Floats | Int64s:
    """The distance from the root to the farthest leaf, in edges or by `lengths`.

    Examples
    --------
    >>> ot.shape.height(["((a,b),(c,d));", "(((a,b),c),d);"]).tolist()
    [2, 3]
    """
    trees = _checked(trees, lengths)
    heights = _each(lambda tree: tree.depths(lengths)[:, : tree.n].max(axis=1), trees)
    return heights if lengths else heights.astype(np.int64)


def cherries(trees: TreeLike) -> Int64s:
    """The nodes with exactly two children, both leaves. Unrooted trees count ``taxa[0]`` too."""
    trees = as_trees(trees)

    def count(tree: Sweeps) -> Int64s:
        leaves = (tree.children < tree.n).sum(axis=2)
        found = (leaves == 2) & tree.real[:, tree.n :]
        if not trees.rooted:
            is_top = tree.parents[:, tree.n :] < 0
            found |= is_top & (leaves == 1) & tree.of_children(tree.real).all(axis=2)
        return np.asarray(found.sum(axis=1))

    return _each(count, trees)


def sackin(trees: TreeLike) -> Int64s:
    """Sackin's index: the sum of the leaves' depths, in edges."""
    sums = _each(lambda tree: tree.depths(False)[:, : tree.n].sum(axis=1), trees)
    return sums.astype(np.int64)


def leaf_depth_variance(trees: TreeLike) -> Floats:
    """The population variance of the leaves' depths, in edges."""
    return _each(lambda tree: tree.depths(False)[:, : tree.n].var(axis=1), trees)


def colless(trees: TreeLike) -> Int64s:
    """Colless's index: the summed differences in size between sister clades. Binary trees only."""
    trees = as_trees(trees)
    require_binary(trees, "Colless's index")

    def imbalance(tree: Sweeps) -> Floats:
        sizes = tree.of_children(tree.leaves_below())
        return np.asarray(np.abs(sizes[..., 0] - sizes[..., 1]).sum(axis=1))

    return _each(imbalance, trees).astype(np.int64)


def b2(trees: TreeLike) -> Floats:
    """The B2 index: the entropy, in bits, of the leaf that a random descent reaches."""

    def entropy(tree: Sweeps) -> Floats:
        parents = tree.real_parents()
        degrees = np.zeros(parents.shape)
        np.add.at(degrees, (tree.rows, parents), tree.real & (parents >= 0))
        bits = tree.from_root(np.log2(degrees[tree.rows, parents].clip(1)))[:, : tree.n]
        return np.asarray((bits * 2.0**-bits).sum(axis=1))

    return _each(entropy, trees)


def expected_negative_entries(trees: TreeLike) -> Floats:
    """The mean number of negative entries over all leaf orders. Binary trees only.

    Examples
    --------
    >>> ot.shape.expected_negative_entries("((a,b),c);").round(4).tolist()
    [0.3333]
    """
    trees = as_trees(trees)
    require_binary(trees, "The expected number of negative entries")

    def expectation(tree: Sweeps) -> Floats:
        p, q = np.moveaxis(tree.of_children(tree.leaves_below()), 2, 0)
        return np.asarray((1 - 2 * p * q / ((p + q) * (p + q - 1))).sum(axis=1))

    return _each(expectation, trees)


def common_ancestor(trees: TreeLike, taxa: str | Iterable[str], *, slots: bool = False) -> Int64s:
    """The label of the last common ancestor of some taxa, or with `slots` its index in `node_data`.

    The two differ for the leaves of an unrooted tree. There, a set that holds ``taxa[0]`` gives
    the top node, except that with `slots` this taxon alone gives itself.

    Examples
    --------
    >>> ot.shape.common_ancestor("((a,b),(c,d));", ["c", "d"]).tolist()
    [-3]
    """
    trees = as_trees(trees)
    wanted = taxon_indices(trees, taxa)
    if not (holds := filled(trees, "present")[:, wanted].all(axis=1)).all():
        raise OlaError(
            f"Tree {holds.argmin() + 1} lacks some of these taxa. Leave out that tree, or name "
            "only taxa that all the trees have."
        )
    # The taxa are given as a star, whose centre stands for their ancestor.
    star = Outline.star(wanted)

    def of_block(rows: slice) -> Ints:
        block = topology_of(trees)[rows]
        outline = outline_of(block)
        nodes = common_ancestors(side_of(block, star), side_of(block, outline))[:, 0]
        if not trees.rooted:
            # The anchor has no label. On two taxa there is no top node but the second.
            nodes = nodes if slots else np.where(nodes == 1, 0, nodes)
            nodes = np.where((nodes == 0) & (outline.slots[:, 0] < 0), 2, nodes)
        return np.asarray(outline.slots[np.arange(len(block)), nodes], np.int64)

    found = np.concatenate(list(ordered_map(of_block, row_blocks(len(trees), trees.n_taxa))))
    numbering = numbering_of(trees)
    return np.asarray(numbering.signed_slot(found) if slots else numbering.label_of_slot(found))


def covariance(trees: TreeLike, *, lengths: bool | None = None) -> Floats:
    """For each pair of taxa, the length of their shared path from the root: shape (m, n, n).

    This is their covariance under Brownian motion. An unrooted tree starts at ``taxa[0]``, whose
    row is therefore zero. By default branch lengths count if there are any, and edges otherwise.
    Absent taxa have NaN.
    """
    trees = as_trees(trees)
    lengths = has_lengths(trees) if lengths is None else lengths
    if lengths:
        require_lengths(trees, "A matrix by branch lengths")
    size = 16 * len(trees) * trees.n_taxa**2
    check_memory(size, "These matrices", "Take fewer trees at a time, or prune them.")
    if trees.present is not None:
        matrices = np.full((len(trees), trees.n_taxa, trees.n_taxa), np.nan)
        for own, rows, taxa, _, _ in groups(trees):
            matrices[rows[:, None, None], taxa[:, :, None], taxa[:, None]] = covariance(
                own, lengths=lengths
            )
        return matrices
    shared = swept(lambda tree: tree.at_common_ancestors(tree.depths(lengths)), code_tree(trees))
    if trees.rooted:
        return shared
    stems = filled(trees, "stems")[:, None, None] if lengths else 1
    return np.pad(shared + stems, ((0, 0), (1, 0), (1, 0)))


def cophenetic(trees: TreeLike, *, lengths: bool | None = None) -> Floats:
    """For each pair of taxa, the length of the path between them: shape (m, n, n).

    By default branch lengths count if there are any, and edges otherwise.

    Examples
    --------
    >>> ot.shape.cophenetic("((a:1,b:2):3,c:4);")[0].tolist()
    [[0.0, 3.0, 8.0], [3.0, 0.0, 9.0], [8.0, 9.0, 0.0]]
    """
    paths = covariance(trees, lengths=lengths)
    for shared in paths:
        depths = shared.diagonal().copy()
        shared[:] = (depths[:, None] + depths) - 2 * shared
    return paths
