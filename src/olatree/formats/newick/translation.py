"""How the leaves of NEXUS trees refer to taxa: by translate key, by name or by number."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from olatree._base.arrays import Int32s
from olatree._base.taxa import Taxa
from olatree._kernels.text.names import NameTable
from olatree.errors import OlaError


class Translation:
    """A translate table and the labels of a taxa block, either of which may be empty.

    NEXUS ignores letter case, but an exact match comes first.
    """

    def __init__(self, table: dict[str, str], labels: list[str], countable: bool) -> None:
        table = dict(zip(table, _as_declared(list(table.values()), labels), strict=True))
        self.listed = Taxa.of(dict.fromkeys(labels or table.values()))
        numbers = {str(number): label for number, label in enumerate(labels, 1) if countable}
        # Later sources win: a key outranks a name, which outranks a place in the taxa block.
        self.meanings = numbers | {name: name for name in [*labels, *table.values()]} | table
        self.comments: dict[str, bytes] = {}  # the annotations of labels
        self._lookup: tuple[Taxa, NameTable, Int32s | None] | None = None

    def __bool__(self) -> bool:
        return bool(self.meanings)

    @cached_property
    def taxa(self) -> Taxa:
        return Taxa.of(dict.fromkeys(self.meanings.values()))

    @cached_property
    def declared(self) -> tuple[NameTable, Int32s | None, int]:
        """Every word for a declared taxon, the number of the taxon, and the count of taxa."""
        numbers = self.taxa.locate(Taxa.of(self.meanings.values()))
        return _table(self.meanings), numbers, len(self.taxa)

    def apply(self, leaves: Taxa, place: str) -> Taxa:
        meanings, found = list(self.meanings.values()), self.check_declared(leaves, place)
        pairs = zip(leaves.names, found.tolist(), strict=True)
        return Taxa.of(meanings[index] if index >= 0 else leaf for leaf, index in pairs)

    def check_declared(self, leaves: Taxa, place: str) -> Int32s:
        """Each leaf's place in `meanings`, or -1. A number must have one."""
        found = self.declared[0].locate(leaves.blob, leaves.offsets)
        for leaf in filter(str.isdigit, leaves.take(np.flatnonzero(found < 0)).names):
            raise OlaError(
                f"{place}: the leaf {leaf} is in neither the translate table nor the taxa "
                "block. Add it, and check the table for a missing comma."
            )
        return found

    def in_listed_order(self, leaves: Taxa) -> Taxa:
        places = self.listed.locate(leaves)
        return leaves.take(
            np.argsort(np.where(places < 0, len(self.listed), places), kind="stable")
        )

    def lookup(self, taxa: Taxa) -> tuple[NameTable, Int32s | None]:
        """Every word that a leaf may use, and the index in `taxa` that it stands for, or -1."""
        known = self._lookup
        if not self and (known is None or known[0] is not taxa):
            known = self._lookup = taxa, NameTable(taxa.blob, taxa.offsets, True), None
        elif known is None or known[0] is not taxa:
            meanings = {name: name for name in taxa.names} | self.meanings
            indices = taxa.locate(Taxa.of(meanings.values()))
            known = self._lookup = taxa, _table(meanings), indices
        return known[1:]


def _table(words: Iterable[str]) -> NameTable:
    names = Taxa.of(words)
    return NameTable(names.blob, names.offsets, True)


def _as_declared(names: list[str], labels: list[str]) -> list[str]:
    """Names that differ from a label only in letter case take the label's spelling."""
    wanted = Taxa.of(names)
    found = _table(labels).locate(wanted.blob, wanted.offsets).tolist()
    return [
        labels[index] if index >= 0 and labels[index].lower() == name.lower() else name
        for name, index in zip(names, found, strict=True)
    ]
