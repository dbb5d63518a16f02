"""Contracts edges into polytomies."""

import numpy as np

from olatree._base.arrays import Bools, Int32s, int32
from olatree._base.numbering import anchors
from olatree._base.parts import Role
from olatree._kernels.trees import collapsing as kernel
from olatree._nodes.moving_data import CarriedData
from olatree._nodes.own_taxa import Group, changed_by_size
from olatree._nodes.parents import no_places, on_taxa
from olatree.trees import (
    Trees,
    filled,
    in_place_of,
    numbering_of,
    replace,
    taxa_of,
    unless_blank,
    without,
)


def collapse(trees: Trees, edges: Bools, keep_depths: bool = False) -> Trees:
    """Contract the marked edges, given in the shape of `lengths`. Edges to leaves stay."""
    if trees.present is not None:

        def change(group: Group) -> Trees:
            collapsed = collapse(group.trees, group.take(edges), keep_depths)
            return on_taxa(collapsed, taxa_of(trees), trees.rooted, group.taxa)

        return in_place_of(trees, changed_by_size(change, trees))
    unreal = edges.copy()
    if trees.joined is not None:
        unreal[..., 0] |= trees.joined
    lengths = None if trees.lengths is None else trees.lengths.copy()
    has_data, shape = trees.node_data or trees.edge_data, (len(trees), 2 * trees.codes.shape[1] + 1)
    labels = np.empty(shape, np.int32) if has_data else None
    codes, joined, grown = kernel.collapse(
        int32(trees.codes), unreal, lengths, filled(trees, "stems"), keep_depths, labels
    )
    collapsed = replace(
        without(trees, Role.NODES),
        codes=codes,
        joined=unless_blank(joined),
        lengths=unless_blank(lengths),
    )
    return collapsed if labels is None else _with_data_of(trees, collapsed, labels, grown)


def _with_data_of(old: Trees, new: Trees, labels: Int32s, grown: Bools) -> Trees:
    """`labels` and `grown` are from the kernel."""
    numbering = numbering_of(old)
    own = np.arange(numbering.slots)
    is_leaf, is_coded = own < old.n_taxa, own >= anchors(old.rooted)
    indices = numbering.index_of_slot(own) * is_coded
    labels, slots = labels[:, indices], np.tile(own, (len(old), 1))
    is_gone = ~is_leaf & (labels == 0)
    new_slots = np.where(is_leaf, slots, numbering.slot_of_label(labels))
    places = no_places(int32(slots))
    places[..., :2] = np.where(is_gone, -1, new_slots)[..., None]
    resized = grown[:, indices] & ~is_gone & is_coded
    data = CarriedData(old.node_data, old.edge_data, slots, slots, resized, is_gone)
    return data.moved(places, None, new)
