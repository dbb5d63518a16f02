"""Lists of taxon names, and the orders they can take."""

import numbers
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np

from olatree._base import limits
from olatree._base.arrays import Int32s, Int64s, Ints
from olatree._kernels.text import names as kernel
from olatree._kernels.text import sorting
from olatree.errors import OlaError, counted, listing, shorten

ORDERS = ("natural", "alphabetical", "file")
LABEL_FREE_ORDERS = ("shape", "depth")  # for anonymous leaves
CONTROL = re.compile("[\x00-\x08\x0a-\x1f\ud800-\udfff\ufeff]")


def checked_names(names: Iterable[Any], what: str) -> tuple[str, ...]:
    """Names as plain strings that fit on a line. Whole numbers are spelled out."""
    if isinstance(names, str | bytes | set | frozenset) or not isinstance(names, Iterable):
        raise OlaError(f"{what} must be a sequence of names, not {shorten(repr(names))}.")
    texts = tuple(names.tolist() if isinstance(names, np.ndarray) and names.ndim else names)
    if set(map(type, texts)) - {str}:
        for name in texts:
            if not isinstance(name, str | numbers.Integral):
                raise OlaError(f"{what} must be text, but one is {shorten(repr(name))}.")
        texts = tuple(map(str, texts))
    joined = "".join(texts)
    if not joined.isprintable() and CONTROL.search(joined):
        name = next(filter(CONTROL.search, texts))
        raise OlaError(f"The name {shorten(name)!r} holds a control character. Rename it.")
    return texts


class Taxa:
    """Names in one UTF-8 blob, a newline after each. Python strings are made only on demand."""

    def __init__(self, blob: bytes, offsets: Int64s | None = None) -> None:
        self.blob = blob
        self.offsets = kernel.offsets_of(blob) if offsets is None else offsets

    @classmethod
    def of(cls, names: Iterable[str]) -> Self:
        """From names that are known to fit on a line."""
        return cls("\n".join([*names, ""]).encode())

    @classmethod
    def checked(cls, names: Iterable[Any], what: str = "taxa") -> Self:
        taxa = cls.of(checked_names(names, what))
        sizes = np.diff(taxa.offsets) - 1
        if not sizes.all():
            raise OlaError(f"Name {sizes.argmin() + 1} of {what} is empty. Give it a name.")
        if (sizes > limits.MAX_NAME_BYTES).any():
            raise OlaError(
                f"Name {sizes.argmax() + 1} of {what} is past the limit of "
                f"{limits.MAX_NAME_BYTES:,} bytes. Shorten it."
            )
        if (name := taxa.repeated()) is not None:
            raise OlaError(f"{shorten(name)!r} stands twice in {what}. Each name must be unique.")
        return taxa

    @staticmethod
    def numbered(count: int, first: int = 0) -> "Taxa":
        return _Numbers(count, first)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.blob.decode().split("\n")[:-1])

    @cached_property
    def table(self) -> kernel.NameTable:
        return kernel.NameTable(self.blob, self.offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Taxa) and self.blob == other.blob)

    def __reduce__(self) -> tuple[type["Taxa"], tuple[bytes]]:
        return Taxa, (self.blob,)

    def repeated(self) -> str | None:
        return self.names[self.table.repeated] if self.table.repeated >= 0 else None

    def locate(self, others: "Taxa") -> Int32s:
        """Our index of each of their names, or -1."""
        return self.table.locate(others.blob, others.offsets)

    def indices(self, wanted: "Taxa") -> Int32s:
        """Our index of each of their names, all of which must be distinct taxa of ours."""
        found = self.locate(wanted)
        if (found < 0).any():
            unknown = wanted.take(np.flatnonzero(found < 0)).names
            raise OlaError(f"The trees have no taxon {listing(unknown)}. Check the spelling.")
        if len(np.unique(found)) < len(found):
            raise OlaError(f"{self.names[np.bincount(found).argmax()]!r} is named twice.")
        return found

    def take(self, indices: Ints) -> "Taxa":
        """The names at distinct indices."""
        return Taxa(*kernel.take(self.blob, self.offsets, np.ascontiguousarray(indices, np.int64)))

    def sorted(self, order: str, threads: int = 1) -> "tuple[Taxa, Int32s | None]":
        """The distinct names in that order and, unless one is repeated, the place of each."""
        places = np.arange(len(self), dtype=np.int32)
        if order == "file":
            taxa, repeats = self, self.repeated() is not None
        else:
            indices = sorting.argsort(self.blob, self.offsets, order == "natural", threads)
            taxa = self.take(indices)
            repeats = sorting.has_equal_neighbors(taxa.blob, taxa.offsets)
            places[indices] = places.copy()
        return (Taxa.of(dict.fromkeys(taxa.names)), None) if repeats else (taxa, places)

    def difference(self, others: "Taxa") -> str:
        """What keeps `others` from being our taxa in some order, or "" if nothing does."""
        found = self.locate(others)
        counts = np.bincount(found[found >= 0], minlength=len(self))
        groups = {
            "repeated": self.take(np.flatnonzero(counts > 1)),
            "missing": self.take(np.flatnonzero(counts == 0)),
            "extra": others.take(np.flatnonzero(found < 0)),
        }
        return "; ".join(
            f"{counted(len(taxa), 'taxon', 'taxa')} {fault} ({listing(taxa.names)})"
            for fault, taxa in groups.items()
            if len(taxa)
        )


class _Numbers(Taxa):
    """The names that count up from 0 or 1, spelled out only when someone asks."""

    def __init__(self, count: int, first: int) -> None:
        self.count, self.first = count, first

    def __len__(self) -> int:
        return self.count

    def __getattr__(self, name: str) -> Any:
        if name not in ("blob", "offsets"):
            raise AttributeError(name)
        self.blob, self.offsets = kernel.numbers(self.first, self.count)
        return getattr(self, name)


def checked_order(order: str | Iterable[str]) -> str | Taxa:
    if not isinstance(order, str):
        return Taxa.checked(order, "the order")
    if order in LABEL_FREE_ORDERS:
        raise OlaError(
            f"The order {order!r} numbers the leaves of each tree on their own. Add "
            "--anonymous (anonymous=True) when you read the trees, or use edit.anonymize."
        )
    if order not in ORDERS:
        raise OlaError(
            f"Unknown order {order!r}. Give {', '.join(ORDERS)} or a sequence of names, or for "
            f"anonymous leaves {' or '.join(LABEL_FREE_ORDERS)}."
        )
    return order
