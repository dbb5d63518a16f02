"""Puts a new leaf, or the root, on one edge of each tree. Nodes are indexed as in `Nodes`."""

import numpy as np

from olatree._base.arrays import Bools, Floats, Ints
from olatree._base.parts import Role
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map, row_blocks
from olatree._nodes.leaf_names import UNNAMED
from olatree._nodes.own_taxa import Group, changed_by_size
from olatree._nodes.parents import Nodes, nodes_with_data, on_taxa, rooted_form
from olatree._nodes.sweeps import Sweeps
from olatree.trees import Trees, in_place_of, parts_of, replace, taxa_of


def graft(trees: Trees, below: Ints, fractions: Floats, lengths: Floats) -> Nodes:
    """Nodes with one more leaf, attached above `below`, and with its parent as the last node."""
    nodes, n, rows = nodes_with_data(trees), trees.n_taxa, np.arange(len(trees))
    if not trees.rooted:
        # The edge above the top node is kept as the edge of taxa[0], seen from its other end.
        is_top = (nodes.parents[rows, below] == n) & (below > 0)
        below, fractions = np.where(is_top, 0, below), np.where(is_top, 1 - fractions, fractions)
    below, joint, gaps = below + (below >= n), 2 * n, [n, 2 * n - 1]
    parents = np.insert(nodes.parents + (nodes.parents >= n), gaps, joint, axis=1)
    parents[:, joint] = parents[rows, below]
    parents[rows, below] = joint
    edges = np.full(nodes.parents.shape, np.nan) if nodes.lengths is None else nodes.lengths
    edges = np.insert(edges, gaps, np.nan, axis=1)
    whole = edges[rows, below]
    edges[:, n], edges[:, joint], edges[rows, below] = (
        lengths,
        whole - whole * fractions,
        whole * fractions,
    )
    unreal = None if nodes.unreal is None else np.insert(nodes.unreal, gaps, False, axis=1)
    if (data := nodes.data) is not None:
        data.node_slots = np.insert(data.node_slots, gaps, -1, axis=1)
        data.edge_slots = np.insert(data.edge_slots, gaps, -1, axis=1)
        data.edge_slots[:, joint] = data.edge_slots[rows, below]  # Both halves keep the values.
        data.resized, data.unchanging = np.zeros((2, *parents.shape), bool)
        data.resized[rows, below] = data.resized[:, joint] = data.unchanging[:, joint] = True
    return Nodes(parents, edges, unreal, data)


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


def rooted_on(trees: Trees, ranks: Ints, or_first: bool = False) -> tuple[Trees, Bools, Bools]:
    """Root unrooted trees on the taxa of an outgroup that each holds. See `leaf_ranks`.

    With `or_first`, the first of them does where they are no clade. Also gives the trees in which
    they are one, and those that were rooted as asked. The others are rooted anywhere.
    """
    is_clade, done = np.zeros((2, len(trees)), bool)

    def root(own: Trees, own_ranks: Ints, rows: Ints | slice) -> Trees:
        below = _edge_parting(own, own_ranks < UNNAMED)
        is_clade[rows] = below >= 0
        done[rows] = (below >= 0) | (or_first & (own_ranks.min(axis=1) < UNNAMED))
        return root_above(own, np.where(below < 0, own_ranks.argmin(axis=1), below))

    def change(group: Group) -> Trees:
        rooted = root(group.trees, ranks[group.rows[:, None], group.taxa], group.rows)
        return on_taxa(rooted, taxa_of(trees), True, group.taxa)

    if trees.present is None:
        return root(trees, ranks, slice(None)), is_clade, done
    return in_place_of(trees, changed_by_size(change, trees)), is_clade, done


def _edge_parting(trees: Trees, marked: Bools) -> Ints:
    """The node below the edge that parts each tree's marked taxa from the others, or -1."""

    def of_block(rows: slice) -> Ints:
        tree = Sweeps(rooted_form(trees[rows]))
        # Of an edge's two sides, the one without taxa[0] is a clade.
        side = marked[rows] != marked[rows, :1]
        held, size = (
            tree.below(np.pad(side, ((0, 0), (0, tree.n - 1)))),
            side.sum(axis=1, keepdims=True),
        )
        is_it = (held == size) & (tree.leaves_below() == size) & tree.real
        return np.where(is_it.any(axis=1), is_it.argmax(axis=1), -1)

    return np.concatenate(list(ordered_map(of_block, row_blocks(len(trees), trees.n_taxa))))
