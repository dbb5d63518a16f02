"""Moves the data on nodes and edges along with them, as the table of keys says."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from olatree._base import keys
from olatree._base.arrays import Bools, Floats, Int32s, Ints
from olatree._base.data import Data
from olatree._base.keys import LABEL, Meaning
from olatree._base.parts import Size
from olatree._base.text_arrays import TextArray, each_string, in_place_of_each
from olatree._base.values import (
    Values,
    as_text,
    emptied,
    has_value,
    join_values,
    like,
    number_table,
    raw,
)
from olatree.errors import listing, shorten, warn
from olatree.trees import Trees, replace, size_of

Moves: TypeAlias = NDArray[Any]
"""For each value: its `row`, the fields of its node's `Place` (slots.pxd), its edge's `length`."""

_PLACE = [("node", "i4"), ("edge", "i4"), ("turned", "?"), ("merged", "?"), ("rank", "i4")]
_MOVE = np.dtype([*_PLACE, ("row", "i4"), ("length", "f8")])

_AS_EDGES = "--edge-keys {flag} (edge_keys=[...])"
_AS_NODES = "--node-keys {flag} (edge_keys={{KEY: False}})"
_STAYED_ON_NODES = (
    "The root moved, and the values of {keys} stayed on their nodes. If they belong to edges, as "
    f"supports and rates do, read with {_AS_EDGES}. If not, say so with {_AS_NODES}."
)
_STAYED_ON_EDGES = (
    "The root moved, and the values of {keys} stayed on their edges. If they belong to nodes, as "
    f"dates and places do, read with {_AS_NODES}. If not, say so with {_AS_EDGES}."
)
_NOT_MERGED = (
    "Edges were merged, but not their values of {keys}, which were read as those of nodes. "
    f"Read with {_AS_EDGES}."
)
_DIFFERED = (
    "Edges were merged that differ in {keys}. Numbers were taken from the longest edge, and text "
    f"from the lowest. If they belong to nodes, read with {_AS_NODES}. If not, say so with "
    f"{_AS_EDGES}."
)
_OUTDATED = "Where edges changed in length, {keys} no longer held, and went."
_UNTRUE_CHANGES = (
    "Edges were turned, split or collapsed, so the changes in {keys} no longer lead from each "
    "node's parent to it. Work them out again on the new tree."
)


class Merger:
    """Deals with the values that did not simply move, and notes what the user should know."""

    def __init__(self, size: Size, rooted: bool) -> None:
        self.slots, self.rooted = size.nodes, rooted
        self.notes: dict[str, set[str]] = defaultdict(set)

    def warnings(self) -> list[str]:
        return [
            text.format(keys=listing(sorted(own)), flag=shorten(",".join(sorted(own)), 200))
            for text, own in self.notes.items()
        ]

    def doubt_nodes(self, key: str, values: Values, moves: Moves) -> None:
        """For a key that is only guessed to be of nodes."""
        stays = moves["node"] >= 0
        if keys.belongs_to_edge(key) is not False:
            turned = values[moves["turned"] & stays]
            if is_of_edge(key, turned).any() or (len(turned) and key != LABEL):
                self.notes[_STAYED_ON_NODES].add(key)
            if is_of_edge(key, values[moves["merged"] & ~stays]).any():
                self.notes[_NOT_MERGED].add(key)

    def merge_edges(
        self, key: str, placed: Values, values: Values, moves: Moves, guessed: bool
    ) -> Values:
        """`placed` is by slot, and still empty where edges merge."""
        meaning, merged = keys.known(key).meaning, moves["merged"] & (moves["edge"] >= 0)
        if guessed and meaning in (None, Meaning.NODE) and moves["turned"].any():
            self.notes[_STAYED_ON_EDGES].add(key)
        self.doubt_changes(key, values[moves["turned"] | (merged & (not self.rooted))])
        if not merged.any() or self.outdate(key, values[merged]):
            return placed
        if meaning is Meaning.CHANGES and values.ndim > 1:
            placed, values = as_text(key, placed, 2), as_text(key, values, 1)
        slots, rivals = moves["row"] * np.int64(self.slots) + moves["edge"], np.flatnonzero(merged)
        rivals = rivals[np.lexsort((moves["rank"][rivals], slots[rivals]))]
        edges, starts, sizes = np.unique(slots[rivals], return_index=True, return_counts=True)
        values, results = values[rivals], _merged(meaning, values[rivals], moves[rivals], starts)
        if (
            guessed
            and meaning is None
            and _differ(results[np.arange(len(sizes)).repeat(sizes)], values)
        ):
            self.notes[_DIFFERED].add(key)
        both = join_values([like(placed, raw(placed).reshape(-1, *placed.shape[2:])), results])
        flat = raw(both)[: -len(edges)].copy()
        flat[edges] = raw(both)[-len(edges) :]
        return like(both, flat.reshape(placed.shape))

    def doubt_changes(self, key: str, values: Values) -> None:
        """For values on edges that no longer run between the same nodes in the same direction."""
        if keys.known(key).meaning is Meaning.CHANGES and any(values.tolist()):
            self.notes[_UNTRUE_CHANGES].add(key)

    def outdate(self, key: str, values: Values) -> bool:
        """Whether values must go from edges whose lengths changed."""
        must_go = len(values) > 0 and keys.known(key).meaning is Meaning.LENGTH_STATISTIC
        if must_go:
            self.notes[_OUTDATED].add(key)
        return must_go


def _differ(a: Values, b: Values) -> bool:
    if not isinstance(a, TextArray):
        return not np.array_equal(a, np.asarray(b), equal_nan=True)
    other = np.flatnonzero(raw(a) != raw(b))
    return any(a[index] != b[index] for index in other.tolist())


def is_of_edge(key: str, values: Values) -> Bools:
    """For each of a list of values: whether it is known to be an edge's."""
    if key == LABEL and isinstance(values, TextArray):
        return np.asarray(each_string(values, keys.is_edge_label, False))
    return np.full(len(values), key == LABEL or bool(keys.belongs_to_edge(key)))


def _merged(meaning: Meaning | None, values: Values, moves: Moves, starts: Ints) -> Values:
    """One value for each run of edges from `starts` on. The lowest edge comes first."""
    if meaning in (Meaning.SUPPORT, Meaning.CHANGES):
        is_support = meaning is Meaning.SUPPORT
        if isinstance(values, TextArray):
            return _merged_text(_highest if is_support else _oldest_first, values, starts)
        return np.asarray((np.fmax if is_support else np.add).reduceat(values, starts))
    lowest = emptied(values[starts], moves["rank"][starts] > 0)
    if meaning is Meaning.NODE:
        return lowest
    # Other trees may have made the key text, and must not decide what becomes of these numbers.
    numbers = number_table(values, _plain_numbers)
    runs = np.searchsorted(starts, np.arange(len(values)), "right")
    ranked = np.lexsort((*numbers.T[::-1], np.nan_to_num(moves["length"], nan=-np.inf), runs))
    longest: Values = values[ranked[np.r_[starts[1:], len(values)] - 1]]
    if not isinstance(values, TextArray):
        return longest
    all_numbers = np.logical_and.reduceat(~np.isnan(numbers[:, 0]), starts)
    return like(values, np.where(all_numbers, raw(longest), raw(lowest)))


def _plain_numbers(text: str) -> list[float]:
    from olatree._kernels.text.annotations import numbers_in

    return numbers_in(text.encode("utf-8", "replace"), False)[1]


def _merged_text(merge: Callable[[list[str]], str], values: TextArray, starts: Ints) -> TextArray:
    texts, bounds = values.tolist(), itertools.pairwise([*starts.tolist(), len(values)])
    return in_place_of_each(values[starts], [merge(texts[a:b]) for a, b in bounds])


def _highest(texts: list[str]) -> str:
    """Field by field. A name, as in Node3/97, comes from the label with the highest support."""
    if all(text.startswith("{") for text in texts):
        fields = _highest([text[1:-1].replace(",", "/") for text in texts])
        return "{" + fields.replace("/", ",") + "}"
    ranked = sorted(texts, key=keys.supports_in, reverse=True)
    columns = itertools.zip_longest(*(text.split("/") for text in ranked if keys.supports_in(text)))
    highest = (max(filter(None, own), key=_number_or_least, default="") for own in columns)
    return "/".join(highest) or ranked[0]


def _number_or_least(field: str) -> float:
    return -math.inf if math.isnan(number := keys.number_in(field)) else number


def _oldest_first(texts: list[str]) -> str:
    if all(text.isdecimal() for text in texts):
        return str(sum(map(int, texts)))
    lists = [text[1:-1] if text.startswith("{") else text for text in reversed(texts)]
    joined = ",".join(filter(None, lists))
    return "{" + joined + "}" if any(text.startswith("{") for text in texts) else joined


@dataclass
class CarriedData:
    """Data, with the slot that each node of `Nodes` has in it, and that of its edge, or -1."""

    node_data: Data
    edge_data: Data
    node_slots: Ints
    edge_slots: Ints
    resized: Bools  # edges that were split or lengthened
    unchanging: Bools  # edges that cannot keep their changes: collapsed ones, and upper halves

    def moved(self, places: Int32s, lengths: Floats | None, encoded: Trees) -> Trees:
        """The encoded trees with their data. `places` is from the encoding kernel."""
        merger, shape = (
            Merger(size_of(encoded), encoded.rooted),
            (len(encoded), size_of(encoded).nodes),
        )
        moves = np.empty(places.shape[:2], _MOVE)
        for column, (name, _) in enumerate(_PLACE):
            moves[name] = places[..., column]
        moves["row"], moves["length"] = np.c_[: len(moves)], 0 if lengths is None else lengths
        is_unusual = moves["turned"] | moves["merged"]
        nodes = _gathered(self.node_data, self.node_slots, moves["node"], shape)
        for key in self.node_data.guessed & nodes.keys():
            values, where = _held(self.node_data.columns[key], self.node_slots, is_unusual)
            merger.doubt_nodes(key, values, moves[where])
        targets = np.where(moves["merged"], -1, moves["edge"])
        edges = _gathered(self.edge_data, self.edge_slots, targets, shape)
        for key, old in self.edge_data.columns.items():
            goes = self._cannot_keep(key, merger)
            if goes.any():
                rows, slots = np.nonzero(goes & (targets >= 0))
                edges[key] = emptied(edges[key], (rows, targets[rows, slots]))
            values, where = _held(old, self.edge_slots, is_unusual & ~goes)
            guessed = key in self.edge_data.guessed
            edges[key] = merger.merge_edges(key, edges[key], values, moves[where], guessed)
        for message in merger.warnings():
            warn(message)
        return replace(
            encoded,
            node_data=self.node_data.updated(nodes),
            edge_data=self.edge_data.updated(edges),
        )

    def _cannot_keep(self, key: str, merger: Merger) -> Bools:
        """The edges that lose their values for a key."""
        meaning, values = keys.known(key).meaning, self.edge_data.columns[key]
        if meaning is Meaning.CHANGES:
            merger.doubt_changes(key, _held(values, self.edge_slots, self.unchanging)[0])
            return self.unchanging
        if meaning is Meaning.LENGTH_STATISTIC:
            merger.outdate(key, _held(values, self.edge_slots, self.resized)[0])
            return self.resized
        return np.zeros_like(self.resized)


def _gathered(data: Data, old: Ints, new: Ints, shape: tuple[int, int]) -> dict[str, Values]:
    """Each node's values, taken from its old slot to its new one."""
    if not data:
        return {}
    sources = np.full((shape[0], shape[1] + 1), -1)
    np.put_along_axis(sources, new, old, axis=1)
    rows, slots = np.c_[: shape[0]], sources[:, :-1]
    return {key: emptied(x[rows, slots], slots < 0) for key, x in data.columns.items()}


def _held(by_slot: Values, slots: Ints, chosen: Bools) -> tuple[Values, tuple[Ints, Ints]]:
    """A list of the values that the chosen nodes have, and the index of each one's node."""
    rows, nodes = np.nonzero(chosen & (slots >= 0))
    values = by_slot[rows, slots[rows, nodes]]
    held = has_value(values, 1)
    return values[held], (rows[held], nodes[held])
