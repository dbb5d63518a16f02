"""The mappings that hold the data on nodes, edges and trees."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from olatree._base import limits
from olatree._base.arrays import Bools, Floats
from olatree._base.text_arrays import TextArray, join_text, only_used, sorted_text, text_array
from olatree.errors import OlaError, counted

Values: TypeAlias = Floats | TextArray
Kind: TypeAlias = tuple[int, ...] | None
"""The axes that numbers add to those of their mapping: none, or one for lists. None for text."""

FEWER_KEYS = "Name the keys that you need, with annotations=[...] (--keys)."
_SUPPORT_KEY = re.compile(r"support|posterior|bootstrap|prob(ability)?([^a-z].*)?|[gs]([CD]F.*|N)")


def is_support(key: str) -> bool:
    """Whether a key is known to belong to an edge, wherever it is written."""
    return bool(_SUPPORT_KEY.fullmatch(key))


class Hints(NamedTuple):
    """What a reading knew about `node_data`. It is no part of the values, nor of comparisons."""

    guessed: frozenset[str] = frozenset()  # keys that are a node's only as nothing said otherwise
    names_leaves: bool = False  # whether "label" has the names that anonymous leaves had

    @classmethod
    def of_all(cls, hints: Iterable["Hints"]) -> "Hints":
        guessed, names_leaves = zip(cls(), *hints, strict=True)
        return cls(frozenset().union(*guessed), any(names_leaves))

    def settled(self, keys: Iterable[str]) -> "Hints":
        return self._replace(guessed=self.guessed.difference(keys))


class Data(Mapping[str, Values]):
    """A read-only mapping from key to array. In comparisons, a key with no value is absent."""

    def __init__(self, columns: Mapping[str, Values], hints: Hints | None = None) -> None:
        for values in columns.values():
            raw(values).flags.writeable = False
        self._columns = dict(columns)
        self.hints = hints or Hints()

    def __getitem__(self, key: str) -> Values:
        return self._columns[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Data, (self._columns, self.hints)

    def __repr__(self) -> str:
        shown = (
            f"{key!r}: <{'text' if isinstance(values, TextArray) else 'numbers'} {values.shape}>"
            for key, values in self.items()
        )
        return "{" + ", ".join(shown) + "}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return all(_same(self.get(key), other.get(key)) for key in {*self, *other})

    def changed(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Data":
        """With a function applied to each array of numbers or codes."""
        columns = {key: like(values, change(raw(values))) for key, values in self.items()}
        return Data(columns, self.hints)

    def only(self, keys: Iterable[str]) -> "Data":
        wanted = set(keys)
        return Data({key: self[key] for key in self if key in wanted}, self.hints)


def raw(values: Values) -> NDArray[Any]:
    return values.codes if isinstance(values, TextArray) else values


def like(values: Values, array: NDArray[Any]) -> Values:
    """Other numbers, or other codes for the same strings."""
    return text_array(array, values.strings) if isinstance(values, TextArray) else array


NO_DATA = Data({})


def kind_of(values: Values, axes: int) -> Kind:
    return None if isinstance(values, TextArray) else values.shape[axes:]


def blank(shape: tuple[int, ...], kind: Kind) -> NDArray[Any]:
    """Numbers or codes with no value."""
    return np.full(shape, -1, np.int32) if kind is None else np.full((*shape, *kind), np.nan)


def has_value(values: Values, axes: int) -> Bools:
    """A mask over the first `axes` axes."""
    if isinstance(values, TextArray):
        return values.codes >= 0
    found = ~np.isnan(values)
    return np.asarray(found.any(axis=axes)) if values.ndim > axes else found


def emptied(values: Values, slots: Any) -> Values:
    """A copy with no value at some slots."""
    array = raw(values).copy()
    array[slots] = -1 if isinstance(values, TextArray) else np.nan
    return like(values, array)


def is_blank(values: Values | None) -> bool:
    return values is None or not has_value(values, values.ndim).any()


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, TextArray) and isinstance(b, TextArray):
        a, b = only_used(a), only_used(b)
        return a.strings == b.strings and np.array_equal(a.codes, b.codes)
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and a.shape == b.shape:
        return np.array_equal(a, b, equal_nan=True)
    return is_blank(a) and is_blank(b)


def as_text(key: str, values: Values, axes: int) -> TextArray:
    """Numbers in their shortest spelling, for a key that turns out to hold other things too."""
    from olatree._kernels.text.annotations import spelled

    if isinstance(values, TextArray):
        return values
    held, width = has_value(values, axes), values.shape[-1] if values.ndim > axes else 0
    codes = np.full(held.shape, -1, np.int32)
    codes[held] = np.arange(held.sum())
    rows = np.ascontiguousarray(values[held].reshape(-1, max(width, 1)))
    return sorted_text(codes, spelled(rows, width, key == "support"))


def common_kind(kinds: Iterable[tuple[Kind, bool]]) -> Kind:
    """From the kind of each batch, and whether it has any value. Kinds that differ make text."""
    kinds = list(kinds)
    found = {kind for kind, has_any in kinds if has_any} or {kinds[0][0]}
    return found.pop() if len(found) == 1 else None


def as_kind(key: str, values: Values | None, kind: Kind, shape: tuple[int, ...]) -> Values:
    """One batch's values in their `common_kind`. `shape` is that of the mapping's own axes."""
    if values is not None and kind_of(values, len(shape)) == kind:
        return values
    if values is not None and kind is None:
        return as_text(key, values, len(shape))
    return text_array(blank(shape, None), ()) if kind is None else blank(shape, kind)


def join_data(parts: Sequence[Data], shapes: Sequence[tuple[int, ...]]) -> Data:
    keys, axes = dict.fromkeys(key for part in parts for key in part), len(shapes[0])
    kinds = {}
    for key in keys:
        found = [part[key] for part in parts if key in part]
        alike = len({kind_of(values, axes) for values in found}) == 1
        kinds[key] = common_kind((kind_of(v, axes), alike or not is_blank(v)) for v in found)
    check_room(kinds.values(), sum(int(np.prod(shape)) for shape in shapes))
    columns: dict[str, Values] = {}
    for key, kind in kinds.items():
        same: Any = [as_kind(key, p.get(key), kind, s) for p, s in zip(parts, shapes, strict=True)]
        columns[key] = join_text(same) if kind is None else np.concatenate(same)
    return Data(columns, Hints.of_all(part.hints for part in parts))


def check_key_count(count: int) -> None:
    if count > limits.MAX_KEYS:
        raise OlaError(
            f"The trees have more than the limit of {limits.MAX_KEYS:,} keys. {FEWER_KEYS}"
        )


def check_room(kinds: Iterable[Kind], slots: int) -> None:
    """Every key takes room at every slot, whether it has a value there or not."""
    sizes = [4 if kind is None else 8 * max(kind, default=1) for kind in kinds]
    check_key_count(len(sizes))
    limits.check_memory(
        2 * slots * sum(sizes), f"Working on the values of {counted(len(sizes), 'key')}", FEWER_KEYS
    )
