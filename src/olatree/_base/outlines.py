"""The real nodes of each tree, in the order of its Newick text."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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

    def spread(self, values: Any, slot_count: int, blank: Any = np.nan) -> NDArray[Any]:
        """Values for the nodes here, as an array over all slots."""
        by_slot = np.full((len(self.slots), slot_count + 1), blank)
        np.put_along_axis(by_slot, self.slots, values, axis=1)
        return by_slot[:, :-1]

    def by_slot(self, marks: Bools | bool, slot_count: int) -> Bools:
        return self.spread(marks, slot_count, False)
