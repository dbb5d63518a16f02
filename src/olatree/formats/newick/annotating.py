"""Writes the data on nodes, edges and trees into Newick, so that they read back the same."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Bools, Floats, Int32s, Ints, int32
from olatree._base.data import (
    LEAF_NAMES,
    OF_TAXON,
    Data,
    Spelling,
    is_companion,
    keeps_text,
    key_of,
)
from olatree._base.keys import LABEL, is_edge_label, known
from olatree._base.outlines import Outline
from olatree._base.taxa import Taxa
from olatree._base.text_arrays import TextArray, only_used, text_array
from olatree._base.values import Values, emptied, has_value, raw
from olatree._kernels.text.annotations import Spot, numbers_in, spelled
from olatree._kernels.text.outline_out import Writer
from olatree.errors import OlaError, warn
from olatree.formats.newick import spelling
from olatree.formats.newick.quoting import quote
from olatree.formats.newick.verbatim import Verbatim, verbatim_of
from olatree.trees import Trees, outline_of, size_of

# BEAST 2 needs an edge's comment before its length, and most Newick readers after it.
_EDGE_SPOTS = {"nexus": Spot.AFTER_COLON, "newick": Spot.AFTER_LENGTH, "nhx": Spot.NHX}
_LABELS = (Spot.NAME, Spot.NUMBERS, Spot.ASTRAL)
_AFTER_COLON = (Spot.AFTER_COLON, Spot.AFTER_LENGTH)
_FREE = -1
_PLAIN_ITEM = re.compile(rb"[\w.]+ *= *[-+\w./]+")


class AnnotatedText:
    """The heads and the bodies of a block of trees."""

    def __init__(self, trees: Trees, format: str) -> None:
        self._trees, self._format, self._writer = trees, format, Writer()
        self.outline: Outline = outline_of(trees)
        self._is_nhx, self._slot_count = format == "nhx", size_of(trees).nodes
        self._node_spot = Spot.NHX if self._is_nhx else Spot.BEFORE_COLON
        # The spot of what stands as each node's label. A leaf has its name there.
        self._labels = np.full((len(trees), self._slot_count), _FREE, np.int8)
        self._labels[:, : trees.n_taxa] = Spot.NAME
        # For the nodes and for the edges: the keys that some trees must say are theirs.
        self._roles: dict[bool, dict[str, Bools]] = {False: {}, True: {}}
        for key in _in_order(trees.node_data):
            self._add_of_nodes(key)
        for key in _in_order(trees.edge_data):
            self._add_of_edges(key)
        for key in _in_order(trees.tree_data):
            self._add(trees.tree_data.changed(lambda array: array[:, None]), key, Spot.HEAD)
        self._add_taxon_items()
        for role_key, is_edge in spelling.ROLE_KEYS.items():
            if self._roles[is_edge]:
                self._add_roles(role_key, self._roles[is_edge])

    def heads(self) -> list[str]:
        return self._writer.heads(len(self._trees))

    def bodies(self, words: Taxa, indices: Int32s) -> list[str]:
        return self._writer.trees(
            *self.outline, self._slot_count, indices, words.blob, words.offsets
        )

    @cached_property
    def _unmeasured(self) -> Bools:
        """A colon with no length after it would stop other readers."""
        return self.outline.by_slot(np.isnan(self.outline.lengths), self._slot_count, False)

    def _add_of_nodes(self, key: str) -> None:
        values = self._trees.node_data.columns[key]
        says_so = not verbatim_of(
            values
        ) or Spelling.BEFORE_COLON in self._trees.node_data.spelling(key)
        if says_so and spelling.is_read_as_edge(key, self._node_spot):
            self._roles[False][key] = _by_tree(values)
        self._add(self._trees.node_data, key, self._node_spot, may_be_label=key == LABEL)

    def _add_of_edges(self, key: str) -> None:
        data, of_nodes = self._trees.edge_data, self._trees.node_data.columns.get(key)
        values, after_colon = data.columns[key], _EDGE_SPOTS[self._format]
        if verbatim_of(values):
            if Spelling.BEFORE_COLON in data.spelling(key):
                self._roles[True][key] = _by_tree(values)
            self._add(data, key, after_colon)
            return
        # For each tree: whether it goes where the keys of nodes do.
        joins_nodes: Bools = np.ones(len(values), bool) if of_nodes is None else ~_by_tree(of_nodes)
        if self._is_nhx and (_by_tree(values) & ~joins_nodes).any():
            raise OlaError(
                f"NHX cannot tell the nodes' {key!r} from the edges'. Drop one, or write NEXUS."
            )
        if not spelling.is_read_as_edge(key, self._node_spot):
            anywhere = self._is_nhx or Spelling.BEFORE_COLON in data.spelling(key)
            joins_nodes &= (has_value(values, 2) & (anywhere or self._unmeasured)).any(axis=1)
            if joins_nodes.any():
                self._roles[True][key] = joins_nodes
        for spot, rows in ((self._node_spot, joins_nodes), (after_colon, ~joins_nodes)):
            if rows.any():
                own = data.only(key.__eq__)
                if not rows.all():
                    own = own.updated({k: emptied(x, ~rows) for k, x in own.columns.items()})
                self._add(own, key, spot, may_be_label=key == "support")

    def _add(self, data: Data, key: str, spot: Spot, may_be_label: bool = False) -> None:
        values, style = data.columns[key], data.spelling(key)
        if (table := verbatim_of(values)) is not None:
            self._add_verbatim(key, raw(values), table, spot)
        elif isinstance(values, TextArray):
            self._add_strings(key, only_used(values), spot, style, may_be_label)
        elif keeps_text(key, style) and not may_be_label:
            self._add_strings(key, data.text_of(key), spot, style, False)
        else:
            self._add_numbers(key, values, spot, style, may_be_label and key == "support")

    def _add_numbers(
        self, key: str, values: Floats, spot: Spot, style: Spelling, may_be_label: bool
    ) -> None:
        width, decimal = values.shape[2] if values.ndim > 2 else 0, Spelling.DECIMAL in style
        if may_be_label and width != 1:
            finite = np.isfinite(values).reshape(*values.shape[:2], -1).any(axis=2)
            labelled = self._take_labels(np.asarray(finite), Spot.NUMBERS)
            labels = np.asarray(emptied(values, ~labelled))
            self._writer.add_numbers(Spot.NUMBERS, b"", labels, width, decimal)
            values = np.asarray(emptied(values, labelled))
        # TreeAnnotator fails on a list with whole numbers among reals.
        decimal |= width > 0 and Spelling.BARE not in style
        self._writer.add_numbers(
            spot, self._prefix(key), np.ascontiguousarray(values), width, decimal
        )

    def _add_strings(
        self, key: str, values: TextArray, spot: Spot, style: Spelling, may_be_label: bool
    ) -> None:
        strings, codes = values.strings, values.codes.copy()
        labelled = np.zeros(codes.shape, bool)
        if may_be_label:
            # A label of numbers is read as a support, and any other as a label.
            is_appended = key == "support" and Spelling.BARE in style
            fits = [
                spelling.fits_label(s)
                and (
                    (spelling.width_of(s, True) < 0) == (key == LABEL)
                    or (is_appended and is_edge_label(s))
                )
                for s in strings
            ]
            labelled = self._take_labels(np.array([*fits, False])[codes], Spot.NAME)
        # Values that a file had as they are now would be misread by others in any other form.
        was_read = style & (Spelling.QUOTED | Spelling.BARE)
        guarded = np.zeros(codes.shape, bool) if was_read else _to_guard(key, values, labelled)
        labelled &= ~guarded
        if may_be_label:
            labels = [quote(text) if fit else "" for text, fit in zip(strings, fits, strict=True)]
            self._add_text(Spot.NAME, b"", np.where(labelled, codes, -1), labels)
        texts = [self._spelled(text, style) for text in strings]
        if self._is_nhx:
            _warn_of_changes_in_nhx(key, strings, texts, style)
        texts += [self._as_text(strings[code]) for code in codes[guarded].tolist()]
        codes[guarded] = np.arange(len(strings), len(texts))
        self._add_text(spot, self._prefix(key), np.where(labelled, -1, codes), texts)

    def _spelled(self, text: str, style: Spelling) -> str:
        if self._is_nhx:
            is_list = spelling.width_of(text) > 0 and Spelling.QUOTED not in style
            return text.replace(",", "|") if is_list else spelling.nhx_value(text)
        if Spelling.QUOTED in style:
            return spelling.in_quotes(text)
        is_bare = Spelling.BARE in style and spelling.reads_as_numbers(text)
        return text if is_bare else spelling.spelled_value(text)

    def _as_text(self, text: str) -> str:
        return spelling.nhx_value(text, True) if self._is_nhx else spelling.in_quotes(text, "'")

    def _add_verbatim(self, key: str, codes: Ints, table: Verbatim, spot: Spot) -> None:
        """Each value goes back where it stood, if there is still such a place."""
        entries, text, computed = table.for_writer()
        own = max(table.spots, default=spot)
        own = Spot.AFTER_LENGTH if (own, self._format) == (Spot.AFTER_COLON, "newick") else own
        is_simple = len(table.spots) == 1 and own not in _LABELS
        if is_simple and own in _AFTER_COLON:
            is_simple = not (self._unmeasured & (codes >= 0)).any()
        spots = None
        if not is_simple:
            spots, codes = self._new_spots(key, codes, table, entries["spot"], spot)
        self._writer.add_verbatim(own, int32(codes), spots, entries, text, computed)

    def _new_spots(
        self, key: str, codes: Ints, table: Verbatim, old: NDArray[np.uint8], spot: Spot
    ) -> tuple[NDArray[np.uint8], Ints]:
        """Also gives the codes without those of labels that had to become annotations."""
        spots = np.append(old, np.uint8(Spot.HEAD))[codes]
        for label in sorted(table.spots.intersection(_LABELS)):
            wanted = spots == int(label)
            crowded_out = wanted & ~self._take_labels(wanted, label)
            if label == Spot.ASTRAL:
                # What was safe inside the quotes of a label may end a comment.
                fits = np.zeros_like(crowded_out)
                items = map(table.item, codes[crowded_out].tolist())
                fits[crowded_out] = [bool(_PLAIN_ITEM.fullmatch(item)) for item in items]
                spots[fits], crowded_out = spot, crowded_out & ~fits
            if crowded_out.any():
                labels = only_used(text_array(np.where(crowded_out, codes, -1), table))
                self._add_strings(key, labels, self._node_spot, Spelling.BARE, False)
                codes = np.where(crowded_out, -1, codes)
        if self._format == "newick":
            spots[spots == int(Spot.AFTER_COLON)] = Spot.AFTER_LENGTH
        follows_colon = (spots >= int(Spot.AFTER_COLON)) & (spots <= int(Spot.AFTER_LENGTH))
        if follows_colon.any() and (moved := follows_colon & self._unmeasured).any():
            spots[moved] = Spot.BEFORE_COLON
            if spot != self._node_spot and not known(key).read_as_edge:
                self._roles[True][key] = np.asarray(moved.any(axis=1))
        return spots, codes

    def _add_taxon_items(self) -> None:
        """Those that no taxa block has taken, and that are not among the leaves' values."""
        columns = self._trees.node_data.columns
        for column in sorted(column for column in columns if column.startswith(OF_TAXON)):
            own = columns.get(key_of(column))
            items: Any = (
                columns[column] if own is None else emptied(columns[column], has_value(own, 2))
            )
            self._add_text(self._node_spot, b"", items.codes, list(items.strings))

    def _add_roles(self, role_key: str, keys: dict[str, Bools]) -> None:
        sets, codes = np.unique(np.transpose([*keys.values()]), axis=0, return_inverse=True)
        texts = [spelling.spelled_keys(list(compress(keys, own)), self._is_nhx) for own in sets]
        codes, spot = np.where(sets.any(axis=1)[codes], codes, -1), Spot.HEAD
        if self._is_nhx:  # Its readers take no comment before a tree.
            by_slot, spot = np.full(self._labels.shape, -1), Spot.NHX
            by_slot[np.arange(len(codes)), self.outline.slots[:, 0].clip(0)] = codes
            codes = by_slot
        self._add_text(spot, f"{role_key}=".encode(), codes, texts)

    def _take_labels(self, wanted: Bools, spot: Spot) -> Bools:
        """The keys of ASTRAL share one label."""
        is_free = self._labels == _FREE
        if spot == Spot.ASTRAL:
            is_free |= self._labels == int(spot)
        taken: Bools = wanted & is_free
        self._labels[taken] = int(spot)
        return taken

    def _prefix(self, key: str) -> bytes:
        return f"{(spelling.nhx_key if self._is_nhx else spelling.spelled_key)(key)}=".encode()

    def _add_text(self, spot: Spot, prefix: bytes, codes: Ints, texts: list[str]) -> None:
        encoded = [text.encode() + b"\n" for text in texts]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        self._writer.add_text(spot, prefix, int32(codes), b"".join(encoded), offsets)


def _in_order(data: Data) -> list[str]:
    """Sorted, since the order in which keys turned up is no part of a tree."""
    return sorted(key for key in data.columns if key != LEAF_NAMES and not is_companion(key))


def _warn_of_changes_in_nhx(
    key: str, strings: Sequence[str], texts: list[str], style: Spelling
) -> None:
    if any("\\u" in text for text in texts):
        warn(
            f"NHX cannot hold commas, colons, brackets or quotes, so those in {key!r} were written "
            "as codes such as \\u002c. Only olatree turns them back. For others, write NEXUS."
        )
    is_state = Spelling.QUOTED in style and known(key).meaning is None
    if is_state and any(map(spelling.reads_as_numbers, strings)):
        warn(
            f"NHX has no quotes, so the states of {key!r} now look like numbers. Name the key with "
            "--discrete when you sum them up, or write NEXUS."
        )


def _by_tree(values: Values) -> Bools:
    return np.asarray(has_value(values, 2).any(axis=1))


def _is_shortest(text: str, as_label: bool) -> bool:
    """Whether numbers would be spelled so again, if they were read as such and joined to text."""
    width, numbers = numbers_in(text.encode(), as_label)
    return not np.isnan(numbers).all() and spelled(np.array([numbers]), width, as_label) == [text]


def _to_guard(key: str, values: TextArray, labelled: Bools) -> Bools:
    """The first value of each tree whose text would otherwise come back as numbers, or changed.

    One value that is plainly text keeps all of its tree's values text.
    """
    codes, held = values.codes, values.codes >= 0
    widths = np.array([*(spelling.width_of(text, False) for text in values.strings), -1])[codes]
    if labelled.any():
        as_labels = np.array([*(spelling.width_of(text, True) for text in values.strings), -1])
        widths = np.where(labelled, as_labels[codes], widths)
    lowest = widths.min(axis=1, where=held, initial=np.iinfo(int).max)
    at_risk = (lowest >= 0) & (lowest == widths.max(axis=1, where=held, initial=-1))
    if len(np.unique(widths[held])) > 1:
        # Other trees make the key text again, so only a change of spelling is a risk.
        for row in np.flatnonzero(at_risk).tolist():
            texts = {values.strings[code] for code in codes[row][held[row]].tolist()}
            at_risk[row] = not all(_is_shortest(text, key == "support") for text in texts)
    return np.asarray(at_risk[:, None] & held & (held.cumsum(axis=1) == 1))
