"""The real nodes of each tree, in the order of its Newick text."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Floats, Int32s, Ints, int32


class Outline(NamedTuple):
    """A row for each tree, in preorder, padded with -1 or NaN. A polytomy is one node here.

    The root of an unrooted tree is its top node, and has the first taxon as its first child. On
    two taxa there is no such node, and the root has the slot -1.
    """

    slots: Int32s  # in `node_data` and `edge_data`, counted from the start
    parents: Int32s  # by their place in the row
    lengths: Floats
    sizes: Int32s

    @classmethod
    def star(cls, leaves: Ints) -> "Outline":
        """One tree whose root has these leaves."""
        slots, parents = int32(np.r_[-1, leaves][None]), int32(np.r_[-1, 0 * leaves][None])
        return cls(slots, parents, np.full(slots.shape, np.nan), int32(np.r_[slots.size]))

    def by_slot(self, values: Any, slot_count: int, blank: Any = np.nan) -> NDArray[Any]:
        """Values for the nodes here, as an array over all slots."""
        by_slot = np.full((len(self.slots), slot_count + 1), blank)
        np.put_along_axis(by_slot, self.slots, values, axis=1)
        return by_slot[:, :-1]
