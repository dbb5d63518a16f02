"""Writes the data on nodes, edges and trees into Newick, so that they read back the same."""

from itertools import compress

import numpy as np

from olatree._base.arrays import Bools, Int32s, Ints, int32
from olatree._base.data import LEAF_NAMES, Data, Values, emptied, has_value
from olatree._base.keys import LABEL, known
from olatree._base.outlines import Outline
from olatree._base.taxa import Taxa
from olatree._base.text_arrays import TextArray, only_used
from olatree._kernels.text.annotations import numbers_in, spelled
from olatree._kernels.text.outline_out import Spot, Writer
from olatree.formats.newick import spelling
from olatree.formats.newick.quoting import quote
from olatree.trees import Trees, outline_of, size_of


class AnnotatedText:
    """The heads and the bodies of a block of trees."""

    def __init__(self, trees: Trees, nexus: bool) -> None:
        # BEAST 2 needs an edge's comment before its length, and most Newick readers after it.
        self._trees, self._writer = trees, Writer(comment_before_length=nexus)
        self.outline: Outline = outline_of(trees)
        self._slot_count = size_of(trees).nodes
        self._free_for_label = np.tile(np.arange(self._slot_count) >= trees.n_taxa, (len(trees), 1))
        # For the nodes and for the edges: the keys that some trees must say are theirs.
        self._roles: dict[bool, dict[str, Bools]] = {False: {}, True: {}}
        for key, values in _in_order(trees.node_data):
            if known(key).read_as_edge:
                self._roles[False][key] = _by_tree(values)
            self._add(key, values, Spot.BEFORE_COLON, may_be_label=key == LABEL)
        for key, values in _in_order(trees.edge_data):
            before = self._goes_before_colon(key, values)
            for spot, rows in ((Spot.BEFORE_COLON, before), (Spot.AFTER_COLON, ~before)):
                if rows.any():
                    own = values if rows.all() else emptied(values, ~rows)
                    self._add(key, own, spot, may_be_label=key == "support")
        for key, values in _in_order(trees.tree_data):
            self._add(key, values[:, None], Spot.HEAD, may_be_label=False)
        for role_key, is_edge in spelling.ROLE_KEYS.items():
            if keys := self._roles[is_edge]:
                sets, codes = np.unique(np.transpose([*keys.values()]), axis=0, return_inverse=True)
                texts = [spelling.spelled_keys(list(compress(keys, own))) for own in sets]
                codes = np.where(sets.any(axis=1)[codes], codes, -1)
                self._add_text(Spot.HEAD, role_key, codes, texts)

    def heads(self) -> list[str]:
        return self._writer.heads(len(self._trees))

    def bodies(self, words: Taxa, indices: Int32s) -> list[str]:
        return self._writer.trees(
            *self.outline, self._slot_count, indices, words.blob, words.offsets
        )

    def _goes_before_colon(self, key: str, values: Values) -> Bools:
        """For each tree, and a key of its edges."""
        is_free: Bools = np.ones(len(values), bool)
        if key in self._trees.node_data.columns:
            is_free = ~_by_tree(self._trees.node_data.columns[key])
        if known(key).read_as_edge:
            return is_free
        # A colon with no length after it would stop other readers.
        unmeasured = self.outline.by_slot(np.isnan(self.outline.lengths), self._slot_count, False)
        before: Bools = is_free & (has_value(values, 2) & unmeasured).any(axis=1)
        if before.any():
            self._roles[True][key] = before
        return before

    def _add(self, key: str, values: Values, spot: Spot, may_be_label: bool) -> None:
        if isinstance(values, TextArray):
            self._add_strings(key, only_used(values), spot, may_be_label)
            return
        width = values.shape[2] if values.ndim > 2 else 0
        if may_be_label and key == "support" and width != 1:
            finite = np.isfinite(values).reshape(*values.shape[:2], -1).any(axis=2)
            labelled = self._take_labels(np.asarray(finite))
            self._writer.add_numbers(Spot.LABEL, b"", np.asarray(emptied(values, ~labelled)), width)
            values = emptied(values, labelled)
        prefix = f"{spelling.spelled_key(key)}=".encode()
        self._writer.add_numbers(spot, prefix, np.ascontiguousarray(values), width)

    def _add_strings(self, key: str, values: TextArray, spot: Spot, may_be_label: bool) -> None:
        strings, codes = values.strings, values.codes.copy()
        labelled = np.zeros(codes.shape, bool)
        if may_be_label:
            # A label of numbers is read as a support, and any other as a label.
            fits = [
                spelling.fits_label(s) and (_width(s, True) < 0) == (key == "label")
                for s in strings
            ]
            labelled = self._take_labels(np.array([*fits, False])[codes])
        guarded = _to_guard(key, values, labelled)
        labelled &= ~guarded
        if may_be_label:
            labels = [quote(text) if fit else "" for text, fit in zip(strings, fits, strict=True)]
            self._add_text(Spot.LABEL, "", np.where(labelled, codes, -1), labels)
        texts = list(map(spelling.spelled_value, strings))
        texts += [spelling.in_quotes(strings[code], "'") for code in codes[guarded].tolist()]
        codes[guarded] = np.arange(len(strings), len(texts))
        self._add_text(spot, spelling.spelled_key(key), np.where(labelled, -1, codes), texts)

    def _take_labels(self, wanted: Bools) -> Bools:
        taken = wanted & self._free_for_label
        self._free_for_label &= ~taken
        return taken

    def _add_text(self, spot: Spot, key: str, codes: Ints, texts: list[str]) -> None:
        encoded = [text.encode() + b"\n" for text in texts]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        self._writer.add_text(spot, f"{key}=".encode(), int32(codes), b"".join(encoded), offsets)


def _in_order(data: Data) -> list[tuple[str, Values]]:
    """Sorted, since the order in which keys turned up is no part of a tree."""
    return [(key, data.columns[key]) for key in sorted(data.columns) if key != LEAF_NAMES]


def _by_tree(values: Values) -> Bools:
    return np.asarray(has_value(values, 2).any(axis=1))


def _width(text: str, as_label: bool) -> int:
    return numbers_in(text.encode("utf-8", "replace"), as_label)[0]


def _is_shortest(text: str, as_label: bool) -> bool:
    """Whether numbers would be spelled so again, if they were read as such and joined to text."""
    width, numbers = numbers_in(text.encode(), as_label)
    return not np.isnan(numbers).all() and spelled(np.array([numbers]), width, as_label) == [text]


def _to_guard(key: str, values: TextArray, labelled: Bools) -> Bools:
    """The first value of each tree whose text would otherwise come back as numbers, or changed.

    One value that is plainly text keeps all of its tree's values text.
    """
    codes, held = values.codes, values.codes >= 0
    widths = np.array([*(_width(text, False) for text in values.strings), -1])[codes]
    if labelled.any():
        as_labels = np.array([*(_width(text, True) for text in values.strings), -1])
        widths = np.where(labelled, as_labels[codes], widths)
    lowest = widths.min(axis=1, where=held, initial=np.iinfo(int).max)
    at_risk = (lowest >= 0) & (lowest == widths.max(axis=1, where=held, initial=-1))
    if len(np.unique(widths[held])) > 1:
        # Other trees make the key text again, so only a change of spelling is a risk.
        for row in np.flatnonzero(at_risk).tolist():
            texts = {values.strings[code] for code in codes[row][held[row]].tolist()}
            at_risk[row] = not all(_is_shortest(text, key == "support") for text in texts)
    return np.asarray(at_risk[:, None] & held & (held.cumsum(axis=1) == 1))
