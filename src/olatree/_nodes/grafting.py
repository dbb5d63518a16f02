"""Puts a new leaf, or the root, on one edge of each tree. Nodes are indexed as in `Nodes`."""

import numpy as np

from olatree._base.arrays import Floats, Ints
from olatree._base.parts import Role
from olatree._base.taxa import Taxa
from olatree._nodes.parents import Nodes, laden_nodes, rooted_form
from olatree._nodes.sweeps import Sweeps, swept
from olatree.errors import OlaError
from olatree.trees import Trees, in_place_of, parts_of, replace, taxa_of


def graft(trees: Trees, below: Ints, shares: Floats, lengths: Floats) -> Nodes:
    """Nodes with one more leaf, attached above `below`, and with its parent as the last node."""
    nodes, n, rows = laden_nodes(trees), trees.n_taxa, np.arange(len(trees))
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
    if (cargo := nodes.cargo) is not None:
        cargo.node_slots = np.insert(cargo.node_slots, gaps, -1, axis=1)
        cargo.edge_slots = np.insert(cargo.edge_slots, gaps, -1, axis=1)
        cargo.edge_slots[:, joint] = cargo.edge_slots[rows, below]  # Both halves keep the values.
    return Nodes(parents, edges, unreal, cargo)


def edge_parting(trees: Trees, outgroup: Ints) -> Ints:
    """In unrooted trees, the node below the edge that parts these taxa from the others, or -1."""
    side = np.zeros(trees.n_taxa, bool)
    side[outgroup] = True
    if side.all():
        raise OlaError("The outgroup holds every taxon. Leave some for the other side.")
    # Of an edge's two sides, the one without taxa[0] is a clade.
    clade = np.flatnonzero(side != side[0])

    def clade_node(tree: Sweeps) -> Ints:
        node = tree.common_ancestor(clade)
        return np.where(tree.leaves_below()[tree.rows[:, 0], node] == len(clade), node, -1)

    return swept(clade_node, rooted_form(trees))


def root_above(trees: Trees, below: Ints) -> Trees:
    """Root unrooted trees halfway along the edge above `below`."""
    # A new leaf marks the place. As the first taxon of an unrooted tree, it is the root.
    marked = graft(trees, below, np.full(len(trees), 0.5), np.full(len(trees), np.nan))
    hanging = marked.encode(Taxa.numbered(trees.n_taxa + 1), False, np.r_[1 : trees.n_taxa + 1, 0])
    data = {
        name: part.changed(lambda array: array[:, 1:])
        for name, part in parts_of(hanging, Role.NODES).items()
    }
    return in_place_of(trees, replace(hanging, taxa=taxa_of(trees), rooted=True, **data))
