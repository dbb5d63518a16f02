"""Moves the data on nodes and edges along with them."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Floats, Int32s, Ints
from olatree._base.data import Data, Values, blank, has_value, is_support, kind_of, like, raw
from olatree._base.text_arrays import TextArray
from olatree.errors import listing, warn

# Supports under names too common to be known as such wherever they stand.
_OTHER_SUPPORTS = ("B", "pp1")
# TreeTime writes the dates of nodes after the colon, where all else is an edge's.
DATE = "date"
MOVED_DATE_WARNING = (
    "The key 'date' was read as an edge's, so its values moved to other nodes with their edges. "
    "If they are the dates of nodes, read with edge_keys={'date': False} (--node-keys date)."
)


def placed(
    key: str, values: Values, slots: Ints, lengths: Floats | None, shape: tuple[int, ...]
) -> Values:
    """A list of values, spread out to their flat `slots` in an array of that `shape`.

    Values share a slot where edges merge. A support then takes the highest. Any other key takes
    that of the longest edge, and of equally long ones the largest value.
    """
    given, count = raw(values), int(np.prod(shape))
    result = blank((count,), kind_of(values, 1))
    result[slots] = given
    rivals = np.flatnonzero(np.bincount(slots, minlength=count)[slots] > 1)
    is_number = not isinstance(values, TextArray)
    if is_number and (is_support(key) or key in _OTHER_SUPPORTS):
        np.fmax.at(result, slots[rivals], given[rivals])
    elif len(rivals):
        sizes = np.zeros(len(rivals)) if lengths is None else lengths[rivals]
        ties = given[rivals].reshape(len(rivals), -1).T[::-1]
        ranked = rivals[np.lexsort((*ties, np.nan_to_num(sizes, nan=-np.inf), slots[rivals]))]
        winners = ranked[np.diff(slots[ranked], append=-1) != 0]
        result[slots[winners]] = given[winners]
    return like(values, result.reshape(*shape, *result.shape[1:]))


def moved_root_warning(keys: Collection[str]) -> str:
    return (
        f"The root moved, and the values of {listing(sorted(keys))} stayed on their nodes. If they "
        "belong to edges, as supports and rates do, read with edge_keys= (--edge-keys). If they "
        "belong to nodes, say so with edge_keys={KEY: False} (--node-keys)."
    )


@dataclass
class Cargo:
    """Data, with the slot that each node of `Nodes` has in it, and that of its edge, or -1."""

    node_data: Data
    edge_data: Data
    node_slots: Ints
    edge_slots: Ints

    def unloaded(self, places: Int32s, lengths: Floats | None, slots: int) -> dict[str, Data]:
        """The mappings of the encoded trees. `places` is from the encoding kernel."""
        new_nodes, new_edges, turned = np.moveaxis(places, 2, 0)
        rows, nodes = np.nonzero((turned > 0) & (self.node_slots >= 0))
        on_path = rows, self.node_slots[rows, nodes]
        guessed = self.node_data.hints.guessed.intersection(self.node_data)
        if doubtful := [key for key in guessed if has_value(self.node_data[key][on_path], 1).any()]:
            warn(moved_root_warning(doubtful))
        if DATE in self.edge_data and (len(rows) or _any_merge(self.edge_slots, new_edges, slots)):
            warn(MOVED_DATE_WARNING)
        return {
            "node_data": _moved(self.node_data, self.node_slots, new_nodes, None, slots),
            "edge_data": _moved(self.edge_data, self.edge_slots, new_edges, lengths, slots),
        }


def _any_merge(old: Ints, new: Ints, slots: int) -> bool:
    rows, nodes = np.nonzero((old >= 0) & (new >= 0))
    return len(np.unique(rows * slots + new[rows, nodes])) < len(rows)


def _moved(data: Data, old: Ints, new: Ints, lengths: Floats | None, slots: int) -> Data:
    rows, nodes = np.nonzero((old >= 0) & (new >= 0))
    sources, targets = old[rows, nodes], rows * slots + new[rows, nodes]
    sizes: NDArray[Any] = np.zeros(len(rows)) if lengths is None else lengths[rows, nodes]
    columns = {}
    for key, values in data.items():
        found = values[rows, sources]
        held = np.flatnonzero(has_value(found, 1))
        columns[key] = placed(key, found[held], targets[held], sizes[held], (len(old), slots))
    return Data(columns, data.hints)
