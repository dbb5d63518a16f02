"""The ways in which nodes are numbered, and all conversions between them.

With k entries and n taxa, of which a are `anchors`:

======  =============================  ===============  ==================
name    used by                        leaf j of code   node -i
======  =============================  ===============  ==================
label   codes                          j                -i
slot    `node_data`, `edge_data`       j + a            n + k - i
index   kernels that walk one code     j                k + i
place   parent arrays, as in `Nodes`   j + a            n + a + i - 1
======  =============================  ===============  ==================

An anchor has the slot and the place 0, and no label or index. The place n of an unrooted tree is
a root between the anchor and the rest, and has no other number.
"""

from typing import Any, NamedTuple

import numpy as np

from olatree._base.arrays import Ints


def anchors(rooted: bool) -> int:
    """How many taxa stand outside the code. An unrooted tree hangs from its first."""
    return 0 if rooted else 1


def fewest_taxa(rooted: bool) -> int:
    """The taxa that have no entry: the code's first leaf, and any anchor."""
    return 1 + anchors(rooted)


def taxa_for(entries: int, rooted: bool) -> int:
    return entries + fewest_taxa(rooted)


def entries_for(n_taxa: int, rooted: bool) -> int:
    return n_taxa - fewest_taxa(rooted)


class Numbering(NamedTuple):
    """Each conversion takes one number or an array."""

    entries: int
    rooted: bool

    @property
    def taxa(self) -> int:
        return taxa_for(self.entries, self.rooted)

    @property
    def slots(self) -> int:
        return self.taxa + self.entries

    def slot_of_label(self, labels: Any) -> Ints:
        return np.where(labels < 0, self.slots + labels, labels + anchors(self.rooted))

    def label_of_slot(self, slots: Any) -> Ints:
        return np.where(slots < self.taxa, slots - anchors(self.rooted), slots - self.slots)

    def signed_slot(self, slots: Any) -> Ints:
        """As users write them: a taxon's index, or a node's negative label."""
        return np.where(slots < self.taxa, slots, slots - self.slots)

    def label_of_index(self, indices: Any) -> Ints:
        return np.where(indices > self.entries, self.entries - indices, indices)

    def index_of_label(self, labels: Any) -> Ints:
        return np.where(labels < 0, self.entries - labels, labels)

    def slot_of_index(self, indices: Any) -> Ints:
        return self.slot_of_label(self.label_of_index(indices))

    def index_of_slot(self, slots: Any) -> Ints:
        return self.index_of_label(self.label_of_slot(slots))

    def place_of_slot(self, slots: Any) -> Ints:
        return np.where(slots < self.taxa, slots, 3 * self.taxa - 2 - slots)

    def slots_by_place(self) -> Ints:
        slots = np.full(2 * self.taxa - 1, -1)
        slots[self.place_of_slot(np.arange(self.slots))] = np.arange(self.slots)
        return slots
