"""The mappings that hold the data on nodes, edges and trees."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from olatree._base import limits
from olatree._base.arrays import Bools, Floats
from olatree._base.keys import LABEL
from olatree._base.text_arrays import TextArray, join_text, only_used, sorted_text, text_array
from olatree.errors import OlaError, counted

Values: TypeAlias = Floats | TextArray
Kind: TypeAlias = tuple[int, ...] | None
"""The axes that numbers add to those of their mapping: none, or one for lists. None for text."""

FEWER_KEYS = "Name the keys that you need, with annotations=[...] (--keys)."
# The column with the names that anonymous leaves had. No key of a user is empty.
LEAF_NAMES = ""
# Users find those names under `label`, so what the leaves had there moves to this key.
_OWN_LABEL = "olatree_label"


class Hints(NamedTuple):
    """What files and pickles say of a mapping besides its values."""

    guessed: frozenset[str] = frozenset()  # keys that are here only for where they were written
    names_leaves: bool = False  # whether its `label` holds `LEAF_NAMES`


class Data(Mapping[str, Values]):
    """A read-only mapping from key to array. In comparisons, a key with no value is absent."""

    def __init__(self, columns: Mapping[str, Values], hints: Hints | None = None) -> None:
        self.columns = dict(columns)
        self.guessed, names_leaves = hints or Hints()
        if names_leaves and isinstance(labels := columns.get(LABEL), TextArray):
            is_leaf = _is_leaf(labels)
            self.columns[LABEL] = self.columns.pop(_OWN_LABEL, emptied(labels, is_leaf))
            self.columns[LEAF_NAMES] = emptied(labels, ~is_leaf)
            if is_blank(self.columns[LABEL]):
                del self.columns[LABEL]
        for values in self.columns.values():
            raw(values).flags.writeable = False

    @cached_property
    def stored(self) -> dict[str, Values]:
        """As files hold the columns, with the hint `names_leaves`."""
        columns = dict(self.columns)
        if (names := columns.pop(LEAF_NAMES, None)) is not None:
            inner = None
            if not is_blank(columns.get(LABEL)):
                columns[_OWN_LABEL] = columns[LABEL]
                inner = emptied(columns[LABEL], _is_leaf(names))
            columns[LABEL] = overlaid(LABEL, names, inner)
        return columns

    @cached_property
    def _shown(self) -> dict[str, Values]:
        own = self.stored.get(_OWN_LABEL) if LEAF_NAMES in self.columns else None
        if own is None or not is_blank(own[_is_leaf(own)]):
            return self.stored
        return {key: values for key, values in self.stored.items() if key != _OWN_LABEL}

    def __getitem__(self, key: str) -> Values:
        return self._shown[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._shown)

    def __len__(self) -> int:
        return len(self._shown)

    def __bool__(self) -> bool:
        return bool(self.columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Data, (self.columns, Hints(self.guessed))

    def __repr__(self) -> str:
        shown = (
            f"{key!r}: <{'text' if isinstance(values, TextArray) else 'numbers'} {values.shape}>"
            for key, values in self.items()
        )
        return "{" + ", ".join(shown) + "}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        a, b = (self.columns, other.columns) if isinstance(other, Data) else (self, other)
        return all(_same(a.get(key), b.get(key)) for key in {*a, *b})

    def updated(self, changes: Mapping[str, Values | None], settled: Iterable[str] = ()) -> "Data":
        """None removes a column. The `settled` keys are no longer guessed."""
        columns = {key: x for key, x in {**self.columns, **changes}.items() if x is not None}
        return Data(columns, Hints(self.guessed.difference(settled)))

    def changed(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Data":
        """With a function applied to each array of numbers or codes."""
        return self.updated({key: like(x, change(raw(x))) for key, x in self.columns.items()})


def _is_leaf(by_slot: Values) -> Bools:
    trees, slots = by_slot.shape[:2]
    return np.broadcast_to(np.arange(slots) <= slots // 2, (trees, slots))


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


def join_values(parts: Sequence[Any], axis: int = 0) -> Values:
    """They are all of one kind."""
    return (
        join_text(parts, axis) if isinstance(parts[0], TextArray) else np.concatenate(parts, axis)
    )


def number_table(values: Values, numbers_of: Callable[[str], list[float]]) -> Floats:
    """A row for each of a list of values, with its numbers or those in its text, and then NaN."""
    if not isinstance(values, TextArray):
        return values if values.ndim > 1 else values[:, None]
    used = only_used(values)
    rows = [*map(numbers_of, used.strings), [np.nan]]
    return np.array(list(itertools.zip_longest(*rows, fillvalue=np.nan))).T[used.codes]


def overlaid(key: str, top: Values, bottom: Values | None) -> Values:
    """The values of nodes or edges, with those of `bottom` where `top` has none."""
    if bottom is None or is_blank(bottom):
        return top
    shapes = [top.shape[:2]] * 2
    both = join_data([Data({key: top}), Data({key: bottom})], shapes).columns[key]
    upper, lower = np.split(raw(both), 2)
    on_top = has_value(top, 2)
    return like(both, np.where(on_top[..., None] if upper.ndim > 2 else on_top, upper, lower))


def join_data(mappings: Sequence[Data], shapes: Sequence[tuple[int, ...]]) -> Data:
    parts = [data.columns for data in mappings]
    keys, axes = dict.fromkeys(key for part in parts for key in part), len(shapes[0])
    kinds = {}
    for key in keys:
        found = [part[key] for part in parts if key in part]
        alike = len({kind_of(values, axes) for values in found}) == 1
        kinds[key] = common_kind((kind_of(v, axes), alike or not is_blank(v)) for v in found)
    check_room(kinds.values(), sum(int(np.prod(shape)) for shape in shapes))
    columns: dict[str, Values] = {}
    for key, kind in kinds.items():
        same = [as_kind(key, p.get(key), kind, s) for p, s in zip(parts, shapes, strict=True)]
        columns[key] = join_values(same)
    return Data(columns, Hints(frozenset().union(*(data.guessed for data in mappings))))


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
