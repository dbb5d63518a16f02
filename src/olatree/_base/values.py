"""The values of one key: numbers, lists of numbers, or text."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Bools, Floats
from olatree._base.text_arrays import TextArray, join_text, only_used, sorted_text, text_array

Values: TypeAlias = Floats | TextArray
Kind: TypeAlias = tuple[int, ...] | None
"""The axes that numbers add to those of their mapping: none, or one for lists. None for text."""


def raw(values: Values) -> NDArray[Any]:
    return values.codes if isinstance(values, TextArray) else values


def like(values: Values, array: NDArray[Any]) -> Values:
    """Other numbers, or other codes for the same strings."""
    return text_array(array, values.strings) if isinstance(values, TextArray) else array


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


def same_values(a: Any, b: Any) -> bool:
    if isinstance(a, TextArray) and isinstance(b, TextArray):
        a, b = only_used(a), only_used(b)
        return a.strings == b.strings and np.array_equal(a.codes, b.codes)
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and a.shape == b.shape:
        return np.array_equal(a, b, equal_nan=True)
    return is_blank(a) and is_blank(b)


def as_text(key: str, values: Values, axes: int, decimal: bool = False) -> TextArray:
    """Numbers in their shortest spelling, for a key that turns out to hold other things too."""
    from olatree._kernels.text.annotations import spelled

    if isinstance(values, TextArray):
        return values
    held, width = has_value(values, axes), values.shape[-1] if values.ndim > axes else 0
    codes = np.full(held.shape, -1, np.int32)
    rows, codes[held] = (
        (values[held], np.arange(held.sum()))
        if width
        else np.unique(values[held], return_inverse=True)
    )
    rows = np.ascontiguousarray(rows.reshape(-1, max(width, 1)))
    return sorted_text(codes, spelled(rows, width, key == "support", decimal))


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


def overlaid(key: str, top: Values, bottom: Values | None, axes: int = 2) -> Values:
    """With the values of `bottom` where `top` has none."""
    if bottom is None or is_blank(bottom):
        return top
    kind = common_kind((kind_of(x, axes), not is_blank(x)) for x in (top, bottom))
    both = join_values([as_kind(key, x, kind, top.shape[:axes]) for x in (top, bottom)])
    upper, lower = np.split(raw(both), 2)
    on_top = has_value(top, axes)
    return like(both, np.where(on_top[..., None] if kind else on_top, upper, lower))
