"""Turns the labels and annotations that the kernel collected into the mappings of `Trees`."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Bools, Ints
from olatree._base.data import Data, Hints, Kind, Values, check_key_count, check_room, is_support
from olatree._base.parts import DATA_PARTS, Size
from olatree._base.text_arrays import TextArray, sorted_text
from olatree._kernels.text.annotations import Collector, Origin
from olatree._nodes.cargo import DATE, MOVED_DATE_WARNING, moved_root_warning, placed
from olatree.errors import listing
from olatree.formats.newick.spelling import ROLE_KEYS, keys_in, unescaped
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options

Entries = NDArray[Any]
_EDGE_ORIGINS = (Origin.AFTER_COLON, Origin.NUMBERS, Origin.ASTRAL)
# Node3/97, 97:Genus, 97% and PAML's #1 say something of an edge too.
_LABEL_OF_EDGE = re.compile(r"^[#$]\d+$|^[\d.]+[%/:]|/[\d.]+$")


class Annotations:
    """Of one piece. `collector` is filled first, and `mappings` then gives the result."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.keeps_any = bool(options.annotations or options.keeps_leaf_names)
        self.kept: set[str] = set()
        self.unwanted: set[str] = set()
        self.guessed: set[str] = set()
        self.collector = Collector(self._is_wanted)

    def _is_wanted(self, spelled: str) -> bool:
        if spelled in ROLE_KEYS:
            return bool(self.options.annotations)
        key = unescaped(spelled)
        wanted = self.options.keeps(key)
        (self.kept if wanted else self.unwanted).add(key)
        check_key_count(len(self.kept))
        return wanted

    def mappings(self, size: Size, findings: Findings) -> dict[str, Data]:
        groups = self._by_mapping(size.trees)
        kinds = {where: _kind(entries) for where, entries in groups.items()}
        check_room(
            (kind for (name, _), kind in kinds.items() if name != "tree_data"),
            size.trees * size.nodes,
        )
        columns: dict[str, dict[str, Values]] = {name: {} for name in DATA_PARTS}
        doubtful = []
        for (name, key), entries in groups.items():
            entries = self._last_given(key, entries, findings)
            slots, shape = (
                entries["edge" if name == "edge_data" else "node"],
                DATA_PARTS[name].shape(size),
            )
            if (slots < 0).any():
                findings.dropped.add("values on nodes and edges that were removed")
                entries, slots = entries[slots >= 0], slots[slots >= 0]
            flat = entries["row"].astype(np.int64) * int(np.prod(shape[1:])) + slots
            values = self._values(entries, kinds[name, key])
            columns[name][key] = placed(key, values, flat, entries["length"], shape)
            if key == "label" and name == "node_data" and self._may_be_of_edges(values):
                self.guessed.add(key)
            if name == "node_data" and key in self.guessed and entries["turned"].any():
                doubtful.append(key)
            if name == "edge_data" and key == DATE and _is_moved(entries, flat):
                findings.warnings.add(MOVED_DATE_WARNING)
        if doubtful:
            findings.warnings.add(moved_root_warning(doubtful))
        hints = Hints(frozenset(self.guessed), self.options.keeps_leaf_names)
        return {
            name: Data(own, hints if name == "node_data" else None) for name, own in columns.items()
        }

    def _may_be_of_edges(self, labels: Values) -> bool:
        if "label" in (self.options.edge_keys or {}) or self.options.keeps_leaf_names:
            return False
        return isinstance(labels, TextArray) and any(map(_LABEL_OF_EDGE.search, labels.strings))

    def _by_mapping(self, trees: int) -> dict[tuple[str, str], Entries]:
        """The entries of each mapping and key, in the order of the text."""
        columns, groups = self.collector.columns(), defaultdict(list)
        stated = self._stated_roles(columns, trees)
        for spelled, origin, entries in columns:
            key = unescaped(spelled)
            if origin == Origin.HEAD:
                if spelled not in ROLE_KEYS:
                    groups["tree_data", key].append(entries)
                continue
            on_edge = np.broadcast_to(self._on_edge(key, origin, entries, stated), len(entries))
            for name, chosen in (("edge_data", on_edge), ("node_data", ~on_edge)):
                if chosen.any():
                    groups[name, key].append(entries if chosen.all() else entries[chosen])
        return {where: _in_text_order(lists) for where, lists in groups.items()}

    def _stated_roles(
        self, columns: list[tuple[str, Origin, Entries]], trees: int
    ) -> dict[tuple[str, bool], Bools]:
        """For a key and whether it is an edge's: the trees whose heads say so."""
        stated: dict[tuple[str, bool], Bools] = defaultdict(lambda: np.zeros(trees, bool))
        for spelled, origin, entries in columns:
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
        if origin in _EDGE_ORIGINS or origin == Origin.NAME:
            return origin in _EDGE_ORIGINS
        is_known = is_support(key) or (key == "B" and origin == Origin.NHX)
        if (key, not is_known) in stated:
            return np.asarray(stated[key, not is_known][entries["row"]] != is_known)
        if not is_known and not entries["is_leaf"].all():
            self.guessed.add(key)
        return is_known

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


def _is_moved(entries: Entries, slots: Ints) -> bool:
    return bool(entries["turned"].any()) or len(np.unique(slots)) < len(slots)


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
