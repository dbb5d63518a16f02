"""Puts a new leaf, or the root, on one edge of each tree."""

from typing import Any

import numpy as np

from olatree._base.arrays import Bools, Floats, Ints, int32
from olatree._base.outlines import Outline
from olatree._base.parts import Role
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels.trees import outline as kernel
from olatree._nodes.batches import concatenate
from olatree._nodes.leaf_names import UNNAMED
from olatree._nodes.moving_data import CarriedData
from olatree._nodes.parents import Nodes, nodes_with_data, on_taxa
from olatree.trees import Trees, filled, in_place_of, outline_of, parts_of, replace, taxa_of


def graft(trees: Trees, below: Ints, fractions: Floats, lengths: Floats) -> Nodes:
    """Nodes with one more leaf, attached above the place `below`, and its parent as the last."""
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


def root_above(trees: Trees, slots: Ints) -> Trees:
    """Root unrooted trees halfway along the edge of a slot."""
    outline = outline_of(trees)
    return _rooted_at(trees, outline, _places_of(slots, outline))


def rooted_on(trees: Trees, ranks: Ints, or_first: bool = False) -> tuple[Trees, Bools, Bools]:
    """Root unrooted trees on the taxa of an outgroup that each holds. See `leaf_ranks`.

    With `or_first`, the first of them does where they are no clade. Also gives the trees in which
    they are one, and those that were rooted as asked. The others are rooted anywhere.
    """
    is_clade, done = np.ones((2, len(trees)), bool)

    def root(rows: slice) -> Trees:
        block = trees[rows]
        outline = outline_of(block)
        places = kernel.edge_parting(outline, (ranks[rows] < UNNAMED).view(np.uint8))
        if (places < 0).any():
            own = np.where(filled(block, "present"), ranks[rows], np.inf)
            is_clade[rows] = places >= 0
            done[rows] = (places >= 0) | (or_first & (own.min(axis=1) < UNNAMED))
            places = np.where(places < 0, _places_of(own.argmin(axis=1), outline), places)
        return _rooted_at(block, outline, places)

    blocks = ordered_map(root, row_blocks(len(trees), trees.n_taxa))
    return in_place_of(trees, concatenate(list(blocks))), is_clade, done


def _places_of(slots: Ints, outline: Outline) -> Ints:
    # The edge of the top node is that of the first taxon, which follows it.
    return np.asarray((outline.slots == slots[:, None]).argmax(axis=1).clip(1))


def _rooted_at(trees: Trees, outline: Outline, places: Ints) -> Trees:
    """A new leaf marks the place. As the first taxon of an unrooted tree, it is the root."""
    n, rows = trees.n_taxa, np.arange(len(trees))
    marked, data = Outline(*kernel.with_leaf_above(outline, int32(places), n)), None
    if trees.node_data or trees.edge_data:
        node_slots = marked.slots.copy()
        node_slots[rows, places + 1] = -1
        edge_slots = node_slots.copy()
        edge_slots[rows, places] = node_slots[rows, places + 2]  # Both halves keep the values.
        resized, upper = np.zeros((2, *node_slots.shape), bool)
        resized[rows, places + 2] = resized[rows, places] = upper[rows, places] = True
        data = CarriedData(trees.node_data, trees.edge_data, node_slots, edge_slots, resized, upper)
    new_taxa = np.broadcast_to(int32(np.r_[1 : n + 1, 0]), (len(trees), n + 1))
    hanging = on_taxa(trees, Taxa.numbered(n + 1), False, new_taxa, marked, data)
    parts: dict[str, Any] = {
        name: part.changed(lambda array: array[:, 1:])
        for name, part in parts_of(hanging, Role.NODES).items()
    }
    parts["present"] = None if hanging.present is None else hanging.present[:, 1:].copy()
    return in_place_of(trees, replace(hanging, taxa=taxa_of(trees), rooted=True, **parts))
