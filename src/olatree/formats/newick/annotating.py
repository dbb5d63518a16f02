"""Writes the data on nodes, edges and trees into Newick, so that they read back the same."""

import numpy as np

from olatree._base.arrays import Bools, Ints, int32
from olatree._base.data import Values, emptied, has_value, is_support
from olatree._base.outlines import Outline
from olatree._base.taxa import Taxa, checked_names
from olatree._base.text_arrays import TextArray, only_used
from olatree._kernels.text.annotations import numbers_in, spelled
from olatree._kernels.text.outline_out import Spot, Writer
from olatree._nodes.own_taxa import leaf_names, without_leaf_names
from olatree.formats.newick import spelling
from olatree.formats.newick.quoting import quote
from olatree.trees import Trees, outline_of, size_of


class AnnotatedText:
    """The heads and the bodies of a block of trees."""

    def __init__(self, trees: Trees, nexus: bool) -> None:
        self._leaf_names = leaf_names(trees)
        trees = trees if self._leaf_names is None else without_leaf_names(trees)
        # BEAST 2 needs an edge's comment before its length, and most Newick readers after it.
        self._trees, self._writer = trees, Writer(comment_before_length=nexus)
        self.outline: Outline = outline_of(trees)
        self._slot_count = size_of(trees).nodes
        self._free_for_label = np.tile(np.arange(self._slot_count) >= trees.n_taxa, (len(trees), 1))
        self._roles: dict[bool, list[str]] = {True: [], False: []}
        for key, values in trees.node_data.items():
            self._add(key, values, self._node_spot(key), may_be_label=key == "label")
        for key, values in trees.edge_data.items():
            self._add(key, values, self._edge_spot(key, values), may_be_label=key == "support")
        for key, values in trees.tree_data.items():
            self._add(key, values[:, None], Spot.HEAD, may_be_label=False)
        for key, is_edge in spelling.ROLE_KEYS.items():
            if keys := self._roles[is_edge]:
                self._add_text(
                    Spot.HEAD, key, np.zeros(len(trees), int), [spelling.spelled_keys(keys)]
                )

    def heads(self) -> list[str]:
        return self._writer.heads(len(self._trees))

    def bodies(self, names: Taxa) -> list[str]:
        """`names` are quoted already. Anonymous leaves that kept their own names get those."""
        indices = np.broadcast_to(
            np.arange(len(names), dtype=np.int32), (len(self._trees), len(names))
        )
        if self._leaf_names is not None:
            own = only_used(self._leaf_names)
            names = Taxa.of(["", *map(quote, checked_names(own.strings, "The labels of leaves"))])
            indices = own.codes + np.int32(1)
        return self._writer.trees(
            *self.outline, self._slot_count, indices, names.blob, names.offsets
        )

    def _node_spot(self, key: str) -> Spot:
        if is_support(key):
            self._roles[False].append(key)
        return Spot.BEFORE_COLON

    def _edge_spot(self, key: str, values: Values) -> Spot:
        if key in self._trees.node_data:
            return Spot.AFTER_COLON
        if is_support(key):
            return Spot.BEFORE_COLON
        # A colon with no length after it would stop other readers.
        unmeasured = self.outline.by_slot(np.isnan(self.outline.lengths), self._slot_count, False)
        if (has_value(values, 2) & unmeasured).any():
            self._roles[True].append(key)
            return Spot.BEFORE_COLON
        return Spot.AFTER_COLON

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
