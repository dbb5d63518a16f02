"""The real nodes of each tree, in the order of its Newick text."""

from typing import NamedTuple

import numpy as np

from olatree._base.arrays import Bools, Floats, Int32s


class Outline(NamedTuple):
    """A row for each tree, in preorder, padded with -1 or NaN. A polytomy is one node here.

    The root of an unrooted tree is its top node, and has the first taxon as its first child. On
    two taxa there is no such node, and the root has the slot -1.
    """

    slots: Int32s  # in `node_data` and `edge_data`, counted from the start
    parents: Int32s  # by their place in the row
    lengths: Floats
    sizes: Int32s

    def by_slot(self, marks: Bools | bool, slot_count: int) -> Bools:
        """A mask over the nodes here, as one over all slots."""
        spread = np.zeros((len(self.slots), slot_count + 1), bool)
        np.put_along_axis(spread, self.slots, marks, axis=1)
        return spread[:, :-1]
