"""Turns the labels and annotations that the kernel collected into the mappings of `Trees`."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Bools
from olatree._base.data import Data, Hints, Kind, Values, check_key_count, check_room
from olatree._base.keys import LABEL, Meaning, belongs_to_edge, known
from olatree._base.parts import DATA_PARTS, Size
from olatree._base.text_arrays import sorted_text
from olatree._kernels.text.annotations import Collector, Origin
from olatree._nodes.moving_data import Placer, is_of_edge
from olatree._nodes.supports import support_keys
from olatree.errors import listing
from olatree.formats.newick.spelling import ROLE_KEYS, keys_in, unescaped
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.plan import Plan
from olatree.trees import Trees, size_of

Entries = NDArray[Any]
_EDGE_ORIGINS = (Origin.AFTER_COLON, Origin.NUMBERS, Origin.ASTRAL)


class Annotations:
    """Of one piece. `collector` is filled first, and `mappings` then gives the result."""

    def __init__(self, plan: Plan) -> None:
        self.options, self.command, self.rooted = plan.options, plan.command, plan.rooting.rooted
        collapses = self.options.min_support is not None
        self.reads_nodes = bool(self.options.annotations) or collapses
        self.support_keys = support_keys(self.options.support_field) if collapses else []
        self.kept: set[str] = set()
        self.unwanted: set[str] = set()
        self.guessed: set[str] = set()
        self.collector = Collector(self._is_wanted)

    def _is_wanted(self, spelled: str) -> bool:
        if spelled in ROLE_KEYS:
            return bool(self.options.annotations)
        key = unescaped(spelled)
        (self.kept if self.options.keeps(key) else self.unwanted).add(key)
        check_key_count(len(self.kept))
        return key in self.kept or key in self.support_keys

    @cached_property
    def _columns(self) -> list[tuple[str, Origin, Entries]]:
        return self.collector.columns()

    def mappings(self, size: Size, findings: Findings) -> dict[str, Data]:
        groups, placer = self._by_mapping(size.trees), Placer(size, self.rooted)
        kinds = {where: _kind(entries) for where, entries in groups.items()}
        on_slots = (kind for (name, _), kind in kinds.items() if name != "tree_data")
        check_room(on_slots, size.trees * size.nodes)
        columns: dict[str, dict[str, Values]] = {name: {} for name in DATA_PARTS}
        for (name, key), entries in groups.items():
            entries = self._last_given(key, entries, findings)
            if (entries["edge" if name == "edge_data" else "node"] < 0).any():
                findings.dropped.add("values on nodes and edges that were removed")
            is_support = name == "edge_data" and known(key).meaning is Meaning.SUPPORT
            if is_support and self.command.follows_table:
                # A support that a merge would leave on a leaf's edge says nothing.
                entries = entries[entries["is_leaf"] | (entries["edge"] >= size.taxa)]
            place = {"node_data": placer.on_nodes, "edge_data": placer.on_edges}.get(name)
            values = self._values(entries, kinds[name, key])
            columns[name][key] = (place or placer.on_trees)(
                key, values, entries, key in self.guessed
            )
        findings.warnings.update(placer.warnings())
        return {
            name: Data(own, Hints(frozenset(self.guessed.intersection(own))))
            for name, own in columns.items()
        }

    def supports(self, trees: Trees) -> Data:
        """The keys in which `min_support` may find its values, all taken as those of edges."""
        lists, placer, columns = defaultdict(list), Placer(size_of(trees), self.rooted), {}
        for spelled, origin, entries in self._columns:
            if origin != Origin.HEAD and unescaped(spelled) in self.support_keys:
                lists[unescaped(spelled)].append(entries)
        for key, own in lists.items():
            entries = self._last_given(key, _in_text_order(own), Findings())
            columns[key] = placer.on_edges(
                key, self._values(entries, _kind(entries)), entries, False
            )
        return Data(columns)

    def _by_mapping(self, trees: int) -> dict[tuple[str, str], Entries]:
        """The entries of each mapping and key, in the order of the text."""
        groups, stated = defaultdict(list), self._stated_roles(trees)
        for spelled, origin, entries in self._columns:
            key = unescaped(spelled)
            if spelled in ROLE_KEYS or not self.options.keeps(key):
                continue
            if origin == Origin.HEAD:
                groups["tree_data", key].append(entries)
                continue
            on_edge = np.broadcast_to(self._on_edge(key, origin, entries, stated), len(entries))
            for name, chosen in (("edge_data", on_edge), ("node_data", ~on_edge)):
                if chosen.any():
                    groups[name, key].append(entries if chosen.all() else entries[chosen])
        return {where: _in_text_order(lists) for where, lists in groups.items()}

    def _stated_roles(self, trees: int) -> dict[tuple[str, bool], Bools]:
        """For a key and whether it is an edge's: the trees whose heads say so."""
        stated: dict[tuple[str, bool], Bools] = defaultdict(lambda: np.zeros(trees, bool))
        for spelled, origin, entries in self._columns:
            if origin == Origin.HEAD and spelled in ROLE_KEYS:
                codes, values = self.collector.texts_at(entries["start"], entries["size"])
                for code, value in enumerate(values):
                    for key in keys_in(value):
                        stated[key, ROLE_KEYS[spelled]][entries["row"][codes == code]] = True
        return stated

    def _on_edge(
        self, key: str, origin: Origin, entries: Entries, stated: dict[tuple[str, bool], Bools]
    ) -> bool | Bools:
        if key in (chosen := self.options.edge_keys or {}):
            return chosen[key]
        if origin in (Origin.NUMBERS, Origin.ASTRAL):
            return True
        is_nhx_support = key == "B" and origin == Origin.NHX
        as_read = origin == Origin.AFTER_COLON or is_nhx_support or known(key).read_as_edge
        on_edge = np.full(len(entries), as_read)
        if self.command.follows_table and key == LABEL and not as_read:
            on_edge = is_of_edge(key, self._values(entries, None)) & ~entries["is_leaf"]
        elif self.command.follows_table and belongs_to_edge(key) is not None:
            on_edge[:] = belongs_to_edge(key)
        if origin in (Origin.BEFORE_COLON, Origin.NHX) and (key, not as_read) in stated:
            return np.where(stated[key, not as_read][entries["row"]], not as_read, on_edge)
        self.guessed.add(key)
        return on_edge

    def _last_given(self, key: str, entries: Entries, findings: Findings) -> Entries:
        """Of a key that stands twice on one node, the later value counts."""
        earlier, later = entries[:-1], entries[1:]
        repeated = (earlier["source"] == later["source"]) & (earlier["row"] == later["row"])
        if not repeated.any():
            return entries
        codes, _ = self.collector.texts_at(entries["start"], entries["size"])
        if (repeated & (codes[:-1] != codes[1:])).any():
            findings.warnings.add(
                f"The key {listing([key])} has two different values on one node or tree. The later "
                "one was kept."
            )
        return np.asarray(entries[np.append(~repeated, True)])

    def _values(self, entries: Entries, kind: Kind) -> Values:
        if kind is None:
            codes, strings = self.collector.texts_at(entries["start"], entries["size"])
            return sorted_text(codes, list(map(unescaped, strings)))
        return self.collector.numbers_at(entries["first"], max(kind, default=1)).reshape(-1, *kind)


def _in_text_order(lists: list[Entries]) -> Entries:
    if len(lists) == 1:
        return lists[0]
    entries = np.concatenate(lists)
    return entries[np.argsort(entries["start"])]


def _kind(entries: Entries) -> Kind:
    width = int(entries["width"][0])
    if width < 0 or (entries["width"] != width).any():
        return None
    return (width,) if width else ()
