"""How the leaves of NEXUS trees refer to taxa: by translate key, by name or by number."""

import numpy as np

from olatree._base.arrays import Int32s
from olatree._base.taxa import Taxa
from olatree._kernels.text.names import NameTable
from olatree.errors import OlaError


class Translation:
    """A translate table and the labels of a taxa block, either of which may be empty."""

    def __init__(self, table: dict[str, str], labels: list[str], countable: bool) -> None:
        self.listed = Taxa.of(dict.fromkeys(labels or table.values()))
        numbers = {str(number): label for number, label in enumerate(labels, 1) if countable}
        # Later sources win: a key outranks a name, which outranks a place in the taxa block.
        self.meanings = numbers | {name: name for name in [*labels, *table.values()]} | table
        self._lookup: tuple[Taxa, NameTable, Int32s] | None = None

    def apply(self, leaves: Taxa, place: str) -> Taxa:
        words = Taxa.of(self.meanings)
        meanings = list(self.meanings.values())
        names = []
        for leaf, index in zip(leaves.names, words.locate(leaves).tolist(), strict=True):
            if index < 0 and leaf.isdigit():
                raise OlaError(
                    f"{place}: the leaf {leaf} is in neither the translate table nor the taxa "
                    "block. Add it, and check the table for a missing comma."
                )
            names.append(meanings[index] if index >= 0 else leaf)
        return Taxa.of(names)

    def in_listed_order(self, leaves: Taxa) -> Taxa:
        places = self.listed.locate(leaves)
        return leaves.take(
            np.argsort(np.where(places < 0, len(self.listed), places), kind="stable")
        )

    def lookup(self, taxa: Taxa) -> tuple[NameTable, Int32s]:
        """Every word that a leaf may use, and the index in `taxa` that it stands for, or -1."""
        known = self._lookup
        if known is None or known[0] is not taxa:
            meanings = {name: name for name in taxa.names} | self.meanings
            indices = taxa.locate(Taxa.of(meanings.values()))
            known = self._lookup = taxa, Taxa.of(meanings).table, indices
        return known[1:]
