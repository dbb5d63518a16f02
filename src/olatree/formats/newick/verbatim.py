"""Values that go from text to text just as they were spelled, with no Python object for each."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int32s, Ints
from olatree._base.values import Values
from olatree._kernels.text.annotations import Spot
from olatree.formats.newick import spelling
from olatree.formats.newick.quoting import quote


class Verbatim(Sequence[str]):
    """The `strings` of a key of one piece: one for each of its entries, in no order.

    A value that an edit computes is added at the end, so all parts of the piece share this table.
    """

    def __init__(self, text: bytes, entries: NDArray[Any]) -> None:
        self.text, self.entries = text, entries
        self.spots = set(map(Spot, np.flatnonzero(np.bincount(entries["spot"])).tolist()))
        self._added: list[tuple[int, str, bytes]] = []  # the entry it is like, its value, its item
        self._adding = threading.Lock()

    def __len__(self) -> int:
        return len(self.entries) + len(self._added)

    def __getitem__(self, code: Any) -> Any:
        if code >= len(self.entries):
            return self._added[code - len(self.entries)][1]
        start = self.entries["start"][code]
        value = self.text[start : start + self.entries["size"][code]]
        return spelling.unescaped(value.decode("utf-8", "replace"))

    def item(self, code: int) -> bytes:
        """The key and the value, or the label."""
        start = self.entries["start"][code]
        return self.text[start - self.entries["item"][code] : start]

    def spelled_like(self, codes: Ints, texts: list[str]) -> Int32s:
        """Codes for new values, each of which is written in the way of an old one."""
        found = codes.astype(np.int32)
        with self._adding:
            for index, (code, text) in enumerate(zip(codes.tolist(), texts, strict=True)):
                if text != self[code]:
                    like = (
                        code
                        if code < len(self.entries)
                        else self._added[code - len(self.entries)][0]
                    )
                    found[index] = len(self)
                    self._added.append((like, text, self._item_for(like, text)))
        return found

    def _item_for(self, like: int, text: str) -> bytes:
        entry, item = self.entries[like], self.item(like)
        if entry["spot"] in (Spot.NAME, Spot.NUMBERS):
            return quote(text).encode()
        key = item.partition(b"=")[0] + b"="
        if entry["spot"] == Spot.NHX:
            return key + spelling.nhx_value(text).encode()
        is_bare = not entry["quote"] and spelling.is_word(text)
        spell = spelling.in_quotes if entry["quote"] else spelling.spelled_value
        return key + (text if is_bare else spell(text)).encode()

    def for_writer(self) -> tuple[NDArray[Any], bytes, bytes]:
        """The entries with those that were added, and the text of both."""
        if not (added := self._added[:]):
            return self.entries, self.text, b""
        likes, _, items = zip(*added, strict=True)
        more = self.entries[list(likes)]
        more["first"] = more["start"]  # The writer keeps this order.
        more["item"] = list(map(len, items))
        more["start"], more["alone"] = -more["item"].cumsum(), False
        return np.concatenate([self.entries, more], dtype=more.dtype), self.text, b"".join(items)


def verbatim_of(values: Values | None) -> Verbatim | None:
    strings: object = getattr(values, "strings", None)
    return strings if isinstance(strings, Verbatim) else None
