"""Turns the labels and annotations that the kernel collected into the mappings of `Trees`."""

import math
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Bools
from olatree._base.data import EXACT, Data, Hints, Spelling, check_key_count, check_room
from olatree._base.keys import LABEL, Meaning, belongs_to_edge, is_setting, known
from olatree._base.parts import DATA_PARTS, Size
from olatree._base.text_arrays import TextArray, sorted_text, text_array
from olatree._base.values import Kind, Values, blank, emptied, has_value, kind_of, like, raw
from olatree._kernels.text.annotations import Collector, Spot, Wanted, by_slot, spelled, traits_of
from olatree._nodes.moving_data import Merger, is_of_edge
from olatree._nodes.supports import support_keys
from olatree.errors import listing
from olatree.formats.newick.spelling import ROLE_KEYS, is_read_as_edge, keys_in, unescaped
from olatree.formats.newick.verbatim import Verbatim, verbatim_of
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import Plan

Entries = NDArray[Any]
_LABELS = (Spot.NAME, Spot.NUMBERS, Spot.ASTRAL)
_MOST_BARE_STATES = 64  # A key with more distinct numbers in one piece is a quantity.


class Traits(NamedTuple):
    """What all the entries of a key have in common."""

    kind: Kind
    spelling: Spelling
    has_repeats: bool  # on one node


class KeyChoice:
    """Tells the collector how each key is wanted. It must not refer back to the collector, or a
    piece's values would stay in memory until Python next looks for cycles."""

    def __init__(self, options: Options, verbatim: str | None) -> None:
        self.options, self.verbatim = options, verbatim
        collapses = options.min_support is not None
        self.of_supports = support_keys(options.support_field) if collapses else []
        self.kept: set[str] = set()
        self.unwanted: set[str] = set()

    def __call__(self, written: str, spot: int) -> Wanted:
        key = unescaped(written)
        if written in ROLE_KEYS:
            return Wanted.AS_TEXT if self.options.annotations else Wanted.NOT_AT_ALL
        (self.kept if self.options.keeps(key) else self.unwanted).add(key)
        check_key_count(len(self.kept))
        if key in self.of_supports:
            return Wanted.AS_VALUES
        if key not in self.kept:
            return Wanted.NOT_AT_ALL
        stays_as_spelled = self.suits_verbatim(spot) and spot != Spot.HEAD
        return Wanted.AS_TEXT if stays_as_spelled else Wanted.AS_VALUES

    def suits_verbatim(self, spot: int) -> bool:
        if self.verbatim == "nhx":
            return spot in (*_LABELS, Spot.NHX)
        return self.verbatim is not None and spot != Spot.NHX


class Annotations:
    """Of one piece. `collector` is filled first, and `mappings` then gives the result.

    With `verbatim`, the format that is to be written, values that suit it stay as they are spelled.
    """

    def __init__(self, plan: Plan, verbatim: str | None) -> None:
        self.options, self.command, self.rooted = plan.options, plan.command, plan.rooting.rooted
        self.keys = KeyChoice(plan.options, verbatim)
        self.reads_nodes = bool(self.options.annotations) or self.options.min_support is not None
        self.guessed: set[str] = set()
        self.displaced: set[tuple[str, str]] = set()  # by mapping and key
        self.collector = Collector(self.keys, verbatim is not None)

    @cached_property
    def _columns(self) -> list[tuple[str, Spot, Entries]]:
        return self.collector.columns()

    @cached_property
    def _text(self) -> bytes:
        return self.collector.all_text()

    def mappings(self, size: Size, findings: Findings) -> dict[str, Data]:
        stated, merger = self._stated_roles(size.trees), Merger(size, self.rooted)
        groups = {where: (own, _traits(own)) for where, own in self._by_mapping(stated).items()}
        on_slots = (traits.kind for (name, _), (_, traits) in groups.items() if name != "tree_data")
        check_room(on_slots, size.trees * size.nodes)
        columns: dict[str, dict[str, Values]] = {name: {} for name in DATA_PARTS}
        spellings: dict[str, dict[str, Spelling]] = {name: {} for name in DATA_PARTS}
        for (name, key), (given, traits) in groups.items():
            entries = self._last_given(key, given, findings) if traits.has_repeats else given
            is_support = name == "edge_data" and known(key).meaning is Meaning.SUPPORT
            if is_support and self.command.follows_table and entries["merged"].any():
                # A support that a merge would leave on a leaf's edge says nothing.
                entries = entries[entries["is_leaf"] | (entries["edge"] >= size.taxa)]
            kind, spelling, _ = traits if entries is given else _traits(entries)
            if (key, name == "edge_data") in stated:
                spelling |= Spelling.BEFORE_COLON
            lists = self._lists(key, entries, kind, spelling)
            if (name, key) in self.displaced and not verbatim_of(lists[key]):
                spelling |= Spelling.DISPLACED
            spellings[name][key] = spelling
            for column, values in lists.items():
                columns[name][column] = self._placed(
                    name, column, values, entries, size, merger, findings
                )
        findings.warnings.update(merger.warnings())
        return {
            name: Data(
                own, Hints(frozenset(self.guessed.intersection(own)), False, spellings[name])
            )
            for name, own in columns.items()
        }

    def supports(self, size: Size) -> Data:
        """The keys in which `min_support` may find its values, all taken as those of edges."""
        lists, merger, unheard = defaultdict(list), Merger(size, self.rooted), Findings()
        for written, spot, entries in self._columns:
            if spot != Spot.HEAD and unescaped(written) in self.keys.of_supports:
                lists[unescaped(written)].append(entries)
        columns = {}
        for key, own in lists.items():
            traits = _traits(entries := _in_text_order(own))
            if traits.has_repeats:
                traits = _traits(entries := self._last_given(key, entries, unheard))
            values = self._values(entries, traits.kind)
            columns[key] = self._placed("edge_data", key, values, entries, size, merger, unheard)
        return Data(columns)

    def _placed(
        self,
        name: str,
        key: str,
        values: Values,
        entries: Entries,
        size: Size,
        merger: Merger,
        findings: Findings,
    ) -> Values:
        """A list of values, each at its slot."""
        shape, on_edges = DATA_PARTS[name].shape(size), name == "edge_data"
        indices, unusual = by_slot(entries, on_edges, size.trees, math.prod(shape[1:]))
        with_blank = np.concatenate([raw(values), blank((1,), kind_of(values, 1))])
        placed = like(values, with_blank.take(indices.reshape(shape), axis=0))
        if not len(unusual):
            return placed
        values, moves = values[unusual], entries[unusual]
        if (moves["edge" if on_edges else "node"] < 0).any():
            findings.dropped.add("values on nodes and edges that were removed")
        if on_edges:
            return merger.merge_edges(key, placed, values, moves, key in self.guessed)
        if key in self.guessed:
            merger.doubt_nodes(key, values, moves)
        return placed

    def _by_mapping(self, stated: dict[tuple[str, bool], Bools]) -> dict[tuple[str, str], Entries]:
        """The entries of each mapping and key, in the order of the text."""
        groups = defaultdict(list)
        for written, spot, entries in self._columns:
            key = unescaped(written)
            if written in ROLE_KEYS or not self.options.keeps(key):
                continue
            if spot == Spot.HEAD:
                groups["tree_data", key].append(entries)
                continue
            on_edge = np.asarray(self._on_edge(key, spot, entries, stated))
            for name, chosen in (("edge_data", on_edge), ("node_data", ~on_edge)):
                if chosen.any():
                    groups[name, key].append(entries if chosen.all() else entries[chosen])
        return {where: _in_text_order(lists) for where, lists in groups.items()}

    def _stated_roles(self, trees: int) -> dict[tuple[str, bool], Bools]:
        """For a key and whether it is an edge's: the trees that say so."""
        stated: dict[tuple[str, bool], Bools] = defaultdict(lambda: np.zeros(trees, bool))
        for written, _, entries in self._columns:
            if written in ROLE_KEYS:
                codes, values = self.collector.texts_at(entries)
                for code, value in enumerate(values):
                    for key in keys_in(value):
                        stated[key, ROLE_KEYS[written]][entries["row"][codes == code]] = True
        return stated

    def _on_edge(
        self, key: str, spot: Spot, entries: Entries, stated: dict[tuple[str, bool], Bools]
    ) -> bool | Bools:
        if key in (chosen := self.options.edge_keys or {}):
            return chosen[key]
        if spot in (Spot.NUMBERS, Spot.ASTRAL):
            return True
        as_read = is_read_as_edge(key, spot)
        on_edge: bool | Bools = as_read
        if self.command.follows_table and key == LABEL and not as_read:
            on_edge = is_of_edge(key, self._texts(entries)) & ~entries["is_leaf"]
        elif self.command.follows_table and (by_table := belongs_to_edge(key)) is not None:
            on_edge = by_table
        if spot in (Spot.BEFORE_COLON, Spot.NHX) and (key, not as_read) in stated:
            return np.where(stated[key, not as_read][entries["row"]], not as_read, on_edge)
        self.guessed.add(key)
        if np.any(on_edge != as_read):
            self.displaced.add(("node_data" if as_read else "edge_data", key))
        return on_edge

    def _last_given(self, key: str, entries: Entries, findings: Findings) -> Entries:
        """Of a key that stands twice on one node, the later value counts."""
        earlier, later = entries[:-1], entries[1:]
        repeated = (earlier["source"] == later["source"]) & (earlier["row"] == later["row"])
        codes, _ = self.collector.texts_at(entries)
        if (repeated & (codes[:-1] != codes[1:])).any():
            findings.warnings.add(
                f"The key {listing([key])} has two different values on one node or tree. The later "
                "one was kept."
            )
        return np.asarray(entries[np.append(~repeated, True)])

    def _lists(
        self, key: str, entries: Entries, kind: Kind, spelling: Spelling
    ) -> dict[str, Values]:
        """The key's values, and any companion of theirs, with one for each entry."""
        if self.keys.verbatim and entries["item"].all():  # The cells of a table have no items.
            table = Verbatim(self._text, entries)
            if all(map(self.keys.suits_verbatim, table.spots)):
                return {key: text_array(np.arange(len(entries)), table)}
        values = self._values(entries, kind)
        if isinstance(values, TextArray):
            return {key: values}
        if is_setting(key):
            return {key: values, EXACT + key: emptied(self._texts(entries), ~has_value(values, 1))}
        if self.keys.verbatim and values.ndim == 1 and Spelling.BARE in spelling:
            return {key: self._texts(entries)}  # on its way to or from NHX
        if values.ndim > 1 or known(key).meaning is not None:
            return {key: values}
        most = len(entries) if Spelling.QUOTED in spelling else _MOST_BARE_STATES
        codes, strings = self.collector.texts_at(entries, most)
        numbers = np.array(strings, float)[:, None]
        if strings == spelled(numbers, 0, False, Spelling.DECIMAL in spelling):
            return {key: values}
        return {key: values, EXACT + key: emptied(sorted_text(codes, strings), np.isnan(values))}

    def _values(self, entries: Entries, kind: Kind) -> Values:
        if kind is None:
            return self._texts(entries)
        return self.collector.numbers_at(entries, max(kind, default=1)).reshape(-1, *kind)

    def _texts(self, entries: Entries) -> TextArray:
        codes, strings = self.collector.texts_at(entries)
        return sorted_text(codes, list(map(unescaped, strings)))


def _in_text_order(lists: list[Entries]) -> Entries:
    if len(lists) == 1:
        return lists[0]
    entries = np.concatenate(lists, dtype=lists[0].dtype)
    return entries[np.argsort(entries["start"])]


def _traits(entries: Entries) -> Traits:
    width, quoted, bare, decimal, repeats = traits_of(entries)
    facts = {Spelling.QUOTED: quoted, Spelling.BARE: bare, Spelling.DECIMAL: decimal}
    spelling = Spelling(sum(flag.value for flag, holds in facts.items() if holds))
    return Traits(None if width < 0 else (width,) if width else (), spelling, repeats)
