"""Trees as arrays over their nodes, for work that needs the shape and not just the code.

A tree on n taxa has 2n - 1 nodes here, each at its place (see `numbering`). An unrooted tree
takes the form of the rooted tree (taxa[0], rest), so that one set of kernels serves both.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Bools, Floats, Int32s, Ints, contiguous, int32
from olatree._base.numbering import entries_for, fewest_taxa
from olatree._base.outlines import Outline
from olatree._base.parts import Role
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels.trees import nodes as kernel
from olatree._kernels.trees.encoder import Encoder
from olatree._nodes.batches import concatenate
from olatree._nodes.moving_data import CarriedData
from olatree._nodes.own_taxa import groups
from olatree.errors import OlaError, counted
from olatree.trees import (
    Trees,
    assemble,
    filled,
    in_place_of,
    numbering_of,
    outline_of,
    replace,
    require_whole,
    size_of,
    taxa_of,
    topology_of,
    unless_blank,
    without,
)


def rooted_form(trees: Trees) -> Trees:
    """An unrooted tree as (taxa[0], rest), with the whole stem on the edge of taxa[0]."""
    require_whole(trees, "This")
    trees = without(trees, Role.NODES)
    if trees.rooted:
        return trees
    codes = np.zeros((len(trees), trees.n_taxa - 1), np.int32)
    codes[:, 1:] = trees.codes
    codes[:, 1:] += np.where(trees.codes < 0, np.int32(-1), np.int32(1))
    lengths = joined = None
    if has_lengths(trees):
        lengths = np.full((*codes.shape, 2), np.nan)
        lengths[:, 0, 0], lengths[:, 1:] = filled(trees, "stems"), filled(trees, "lengths")
    if trees.joined is not None:
        joined = np.pad(trees.joined, ((0, 0), (1, 0)))
    return replace(trees, codes=codes, rooted=True, lengths=lengths, stems=None, joined=joined)


def code_tree(trees: Trees) -> Trees:
    """The rooted trees that the codes describe. Of unrooted trees, what hangs from taxa[0]."""
    require_whole(trees, "This")
    trees = without(trees, Role.NODES)
    if trees.rooted:
        return trees
    return replace(trees, taxa=taxa_of(trees).take(np.arange(1, trees.n_taxa)), rooted=True)


def has_lengths(trees: Trees) -> bool:
    return trees.lengths is not None or trees.stems is not None


@dataclass
class Nodes:
    """For each tree and node: its parent, the edge above it, and whether that edge is unreal."""

    parents: Int32s
    lengths: Floats | None = None
    unreal: Bools | None = None
    data: CarriedData | None = None

    def encode(
        self, taxa: Taxa, rooted: bool, taxon_of_leaf: Ints | None = None, partial: bool = False
    ) -> Trees:
        """Trees on `taxa`, or if `partial` on some of them. The leaves are the first nodes.

        `taxon_of_leaf` holds for all trees, or has a row for each. The taxon -1 prunes a leaf.
        """
        leaves = int32(np.arange(len(taxa)) if taxon_of_leaf is None else taxon_of_leaf)
        places = no_places(self.parents) if self.data else None
        lengths = contiguous(self.lengths)
        rows = kernel.encode(
            int32(self.parents),
            lengths,
            dissolved=contiguous(self.unreal),
            taxa=np.broadcast_to(leaves, (len(self.parents), leaves.shape[-1])),
            n_taxa=len(taxa),
            rooted=rooted,
            places=places,
            partial=partial,
        )
        trees = from_encoder(rows, taxa, rooted)
        if self.data is None or places is None:
            return trees
        return self.data.moved(places, lengths, trees)


def no_places(parents: Int32s) -> Int32s:
    return np.tile(np.array([-1, -1, 0, 0, 0], np.int32), (*parents.shape, 1))


def from_encoder(rows: Encoder, taxa: Taxa, rooted: bool, **parts: Any) -> Trees:
    parts |= {name: unless_blank(getattr(rows, name)) for name in ("lengths", "stems", "joined")}
    return assemble(rows.codes, taxa, rooted, present=rows.present, **parts)


def nodes_of(trees: Trees) -> Nodes:
    full = rooted_form(trees)
    count, n = len(trees), trees.n_taxa
    children = kernel.children(int32(full.codes))

    def by_node(pairs: NDArray[Any], at_root: Any, dtype: type) -> NDArray[Any]:
        values: NDArray[Any] = np.empty((count, 2 * n - 1), dtype)
        values[:] = at_root
        kernel.by_node(children, np.broadcast_to(np.asarray(pairs, dtype), children.shape), values)
        return values

    nodes = Nodes(by_node(np.arange(n, 2 * n - 1)[:, None], -1, np.int32))
    if has_lengths(full):
        nodes.lengths = by_node(filled(full, "lengths"), filled(full, "stems")[:, None], float)
    if full.joined is not None or not trees.rooted:
        unreal = np.zeros(children.shape, np.bool_)
        unreal[..., 0] = filled(full, "joined")
        if not trees.rooted:
            unreal[:, 0, 1] = n > 2
        nodes.unreal = by_node(unreal.view(np.uint8), False, np.uint8).view(np.bool_)
    return nodes


def nodes_with_data(trees: Trees) -> Nodes:
    """As `nodes_of`, for an edit that the data on nodes and edges are to follow."""
    nodes = nodes_of(trees)
    if trees.node_data or trees.edge_data:
        n, slots = trees.n_taxa, numbering_of(trees).slots_by_place()
        edge_slots = np.tile(slots, (len(trees), 1))
        node_slots = edge_slots.copy()
        if not trees.rooted and n > 2:
            # The top node is dissolved into the root, which stands in for it.
            node_slots[:, n] = slots[n:][(nodes.parents[:, n:] == n).argmax(axis=1)]
        none = np.zeros(edge_slots.shape, bool)
        nodes.data = CarriedData(
            trees.node_data, trees.edge_data, node_slots, edge_slots, none, none
        )
    return nodes


def recode(trees: Trees, taxa: Taxa, rooted: bool) -> Trees:
    """The same trees under another order or rooting, pruned to `taxa`. They may lack some."""
    if rooted == trees.rooted and taxa == taxa_of(trees):
        return trees
    check_enough_taxa(taxa, rooted)
    found = taxa_of(trees).locate(taxa)
    taxon_of_leaf = np.full(trees.n_taxa, -1, np.int32)
    taxon_of_leaf[found[found >= 0]] = np.flatnonzero(found >= 0)
    return renumbered(
        trees, taxa, rooted, np.broadcast_to(taxon_of_leaf, (len(trees), trees.n_taxa))
    )


def renumbered(trees: Trees, taxa: Taxa, rooted: bool, new_taxa: Ints) -> Trees:
    """Trees on some of `taxa`. For each tree and old taxon, `new_taxa` has its new one, or -1."""
    check_enough_left((filled(trees, "present") & (new_taxa >= 0)).sum(axis=1), rooted)
    if not len(trees):
        return assemble(np.zeros((0, entries_for(len(taxa), rooted)), np.int32), taxa, rooted)

    def encode(rows: slice) -> Trees:
        return on_taxa(trees[rows], taxa, rooted, new_taxa[rows])

    blocks = row_blocks(len(trees), max(trees.n_taxa, len(taxa)))
    return in_place_of(trees, concatenate(list(ordered_map(encode, blocks))))


def on_taxa(
    trees: Trees,
    taxa: Taxa,
    rooted: bool,
    new_taxa: Ints,
    outline: Outline | None = None,
    data: CarriedData | None = None,
) -> Trees:
    """As `renumbered`, for one block of trees that keep enough taxa.

    An `outline` that has been changed comes with the `data` of its nodes.
    """
    outline = outline or outline_of(trees)
    places = no_places(outline.parents) if trees.node_data or trees.edge_data else None
    rows = kernel.encode_outline(
        outline, np.asarray(new_taxa, np.int32), len(taxa), rooted, has_lengths(trees), places
    )
    encoded = from_encoder(rows, taxa, rooted)
    if places is None:
        return encoded
    none, slots = np.zeros(outline.slots.shape, bool), outline.slots
    data = data or CarriedData(trees.node_data, trees.edge_data, slots, slots, none, none)
    return data.moved(places, outline.lengths, encoded)


def unrooted_slots(tree: Trees) -> Ints:
    """For each slot of one tree, the slot that its edge has once the tree is unrooted."""
    n, count = tree.n_taxa, size_of(tree).nodes
    if not tree.rooted:
        return np.arange(count)
    nodes, leaves = nodes_of(topology_of(tree)), np.arange(n, dtype=np.int32)[None]
    places = no_places(nodes.parents)
    kernel.encode(
        nodes.parents, None, nodes.unreal, leaves, n, rooted=False, places=places, partial=False
    )
    return np.asarray(places[0, numbering_of(tree).place_of_slot(np.arange(count)), 1])


def by_edge(trees: Trees, by_slot: NDArray[Any]) -> NDArray[Any]:
    """Values in the shape of `edge_data`, in that of `lengths`."""
    if trees.present is not None:
        found = np.zeros((*trees.codes.shape, 2), by_slot.dtype)
        for group in groups(trees):
            rows = group.rows[:, None]
            found[rows, group.columns] = by_edge(group.trees, by_slot[rows, group.slots])
        return found
    numbering, children = numbering_of(trees), kernel.children(int32(trees.codes))
    by_index = by_slot.take(numbering.slot_of_index(np.arange(2 * numbering.entries + 1)), axis=1)
    children += (np.arange(len(trees), dtype=np.int32) * by_index.shape[1])[:, None, None]
    return np.asarray(by_index.take(children))


def with_slot_lengths(trees: Trees, by_slot: Floats) -> Trees:
    """The trees with these lengths, given in the shape of `edge_data`."""
    lengths = by_edge(trees, by_slot)
    lengths[filled(trees, "joined"), 0] = 0
    return replace(
        trees, lengths=unless_blank(lengths), stems=None if trees.rooted else by_slot[:, 0].copy()
    )


def check_enough_left(left: Ints, rooted: bool) -> None:
    if (left < fewest_taxa(rooted)).any():
        raise OlaError(
            f"Tree {left.argmin() + 1} would be left with {counted(left.min(), 'taxon', 'taxa')}, "
            "too few for a tree. Leave such trees out, with min_taxa= in edit.prune or --min-taxa "
            "in olatree convert."
        )


def check_enough_taxa(taxa: Taxa, rooted: bool) -> None:
    if len(taxa) < fewest_taxa(rooted):
        needs = "A tree needs at least one taxon" if rooted else "An unrooted tree needs two taxa"
        raise OlaError(f"{needs}, but only {len(taxa)} would be left.")


def real_nodes(tree: Trees) -> list[tuple[int, int, float | None]]:
    """(slot, parent's slot, length) for one tree's nodes, in the preorder of its Newick text.

    Polytomies are single nodes here, and the root's parent is -1. The root of an unrooted tree on
    two taxa is no node of it, and takes the first slot past the end.
    """
    outline = outline_of(tree)
    slots, parents, lengths = (
        array[0, : outline.sizes[0]].tolist()
        for array in (outline.slots, outline.parents, outline.lengths)
    )
    slots[0] = slots[0] if slots[0] >= 0 else size_of(tree).nodes
    return [
        (slot, slots[parent] if parent >= 0 else -1, None if math.isnan(length) else length)
        for slot, parent, length in zip(slots, parents, lengths, strict=True)
    ]
