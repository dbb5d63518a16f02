"""The shape of trees. Each function takes a batch and gives one result for each tree.

Measures that need a root take an unrooted tree as its code does: as the rooted tree that hangs
from ``taxa[0]``, without that taxon and its edge. The two that give a matrix cover all the taxa,
and the others run in linear time. A tree that lacks taxa is measured on its own.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Floats, Int64s, Ints
from olatree._base.limits import check_memory
from olatree._coerce import TreeLike, as_trees, taxon_indices
from olatree._nodes.own_taxa import groups, measured_by_size
from olatree._nodes.parents import code_tree, has_lengths
from olatree._nodes.sweeps import Sweeps, require_lengths, swept
from olatree.errors import OlaError
from olatree.trees import Trees, filled, outline_of, require_binary, size_of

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


def node_depths(trees: TreeLike, *, lengths: bool = False) -> Floats | Int64s:
    """Each node's distance from the root, in edges or by `lengths`, indexed by its label.

    A node that a tree lacks has NaN, or in edges -1.

    Examples
    --------
    >>> depths = ot.shape.node_depths("((a,b),c);")[0]
    >>> depths[[0, 2, -1, -2]].tolist()
    [2, 1, 1, 0]
    """
    trees = _checked(trees, lengths)
    if trees.present is not None:
        shift = int(not trees.rooted)
        spread = np.full((len(trees), size_of(trees).nodes - shift), np.nan if lengths else -1)
        for group in groups(trees):
            spread[group.rows[:, None], group.slots[:, shift:] - shift] = node_depths(
                group.trees, lengths=lengths
            )
        return spread
    trees = code_tree(trees)
    by_label = np.r_[: trees.n_taxa, 2 * trees.n_taxa - 2 : trees.n_taxa - 1 : -1]
    depths = swept(lambda tree: tree.depths(lengths)[:, by_label], trees)
    return depths if lengths else depths.astype(np.int64)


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


def common_ancestor(trees: TreeLike, taxa: str | Iterable[str]) -> Int64s:
    """The label of the last common ancestor of some taxa.

    In an unrooted tree, a set that holds ``taxa[0]`` gives the top node.

    Examples
    --------
    >>> ot.shape.common_ancestor("((a,b),(c,d));", ["c", "d"]).tolist()
    [-3]
    """
    trees = as_trees(trees)
    wanted = taxon_indices(trees, taxa)
    if trees.present is not None:
        return _common_ancestor_among_present(trees, wanted)
    leaves = wanted - (not trees.rooted)
    trees = code_tree(trees)
    if leaves.min() < 0:
        leaves = np.arange(trees.n_taxa)
    nodes = swept(lambda tree: tree.common_ancestor(leaves), trees)
    return np.where(nodes < trees.n_taxa, nodes, trees.n_taxa - 1 - nodes)


def _common_ancestor_among_present(trees: Trees, wanted: Ints) -> Int64s:
    if not (holds := filled(trees, "present")[:, wanted].all(axis=1)).all():
        raise OlaError(f"Tree {holds.argmin() + 1} lacks some of these taxa. Leave it or them out.")
    # In preorder, a node's clade is a run of places, so the ancestor is the last to span them all.
    outline, shift = outline_of(trees), int(not trees.rooted)
    places = np.where(np.isin(outline.slots, wanted), np.arange(outline.slots.shape[1]), -1)
    first, node = np.where(places < 0, places.max(), places).min(axis=1), places.max(axis=1)
    rows = np.arange(len(trees))
    while (climbing := node > first).any():
        node = np.where(climbing, outline.parents[rows, node], node)
    node[(node == 1) & bool(shift)] = 0  # The first taxon stands for the top node.
    slots = outline.slots[rows, node].astype(np.int64)
    slots = np.where(slots < 0, outline.slots[:, min(2, outline.slots.shape[1] - 1)], slots)
    return np.where(slots < trees.n_taxa, slots - shift, slots - size_of(trees).nodes)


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
        spread = np.full((len(trees), trees.n_taxa, trees.n_taxa), np.nan)
        for own, rows, taxa, _, _ in groups(trees):
            spread[rows[:, None, None], taxa[:, :, None], taxa[:, None]] = covariance(
                own, lengths=lengths
            )
        return spread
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
