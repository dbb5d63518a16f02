"""Puts a new leaf, or the root, on one edge of each tree. Nodes are indexed as in `Nodes`."""

import numpy as np

from olatree._base.arrays import Floats, Ints
from olatree._base.taxa import Taxa
from olatree._nodes.parents import Nodes, nodes_of
from olatree.trees import Trees, in_place_of, replace, taxa_of


def graft(trees: Trees, below: Ints, shares: Floats, lengths: Floats) -> Nodes:
    """Nodes with one more leaf, attached above `below`, and with its parent as the last node."""
    nodes, n, rows = nodes_of(trees), trees.n_taxa, np.arange(len(trees))
    if not trees.rooted:
        # The edge above the top node is kept as the edge of taxa[0], seen from its other end.
        is_top = (nodes.parents[rows, below] == n) & (below > 0)
        below, shares = np.where(is_top, 0, below), np.where(is_top, 1 - shares, shares)
    below, joint, gaps = below + (below >= n), 2 * n, [n, 2 * n - 1]
    parents = np.insert(nodes.parents + (nodes.parents >= n), gaps, joint, axis=1)
    parents[:, joint] = parents[rows, below]
    parents[rows, below] = joint
    edges = np.full(nodes.parents.shape, np.nan) if nodes.lengths is None else nodes.lengths
    edges = np.insert(edges, gaps, np.nan, axis=1)
    whole = edges[rows, below]
    edges[:, n], edges[:, joint], edges[rows, below] = (
        lengths,
        whole - whole * shares,
        whole * shares,
    )
    unreal = None if nodes.unreal is None else np.insert(nodes.unreal, gaps, False, axis=1)
    return Nodes(parents, edges, unreal)


def root_above(trees: Trees, below: Ints) -> Trees:
    """Root unrooted trees halfway along the edge above `below`."""
    # A new leaf marks the place. As the first taxon of an unrooted tree, it is the root.
    marked = graft(trees, below, np.full(len(trees), 0.5), np.full(len(trees), np.nan))
    hanging = marked.encode(Taxa.numbered(trees.n_taxa + 1), False, np.r_[1 : trees.n_taxa + 1, 0])
    return in_place_of(trees, replace(hanging, taxa=taxa_of(trees), rooted=True))
