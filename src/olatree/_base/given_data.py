"""Checks the arrays that callers attach to nodes, edges and trees."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from olatree._base import limits
from olatree._base.arrays import as_numbers
from olatree._base.data import Data, check_key_count
from olatree._base.text_arrays import TextArray, sorted_text
from olatree._base.values import Values, like, raw
from olatree.errors import OlaError


def checked_data(given: Mapping[str, Any] | None, name: str, shape: tuple[int, ...]) -> Data:
    """`shape` is that of the mapping's own axes. One tree may do without the first."""
    if given is None:
        return Data({})
    if not isinstance(given, Mapping):
        raise OlaError(f"{name} must be a mapping from key to array, such as a dict.")
    check_key_count(len(given))
    if isinstance(given, Data):
        return given.updated(
            {k: _shaped(x, f"{name}[{k!r}]", shape) for k, x in given.columns.items()}
        )
    columns = {}
    for key, array in given.items():
        if not isinstance(key, str) or not key:
            raise OlaError(
                f"The keys of {name} must be text that is not empty, but one is {key!r}."
            )
        what = f"{name}[{key!r}]"
        columns[str(key)] = _shaped(_values(array, what), what, shape)
    return Data(columns)


def _values(given: Any, what: str) -> Values:
    if isinstance(given, TextArray):
        return given
    # Lists become objects, so that NumPy turns neither numbers into text nor integers into floats.
    array = np.array(given, object) if isinstance(given, list | tuple | str) else given
    array = as_numbers(array, what) if hasattr(array, "detach") else np.asarray(array)
    if array.dtype.kind in "bf" or (array.dtype.kind in "iu" and _fits_floats(array)):
        return array.astype(np.float64, order="C")
    items = [None if _is_none(item) else item for item in array.ravel().tolist()]
    if array.dtype.kind not in "iuOSUT" or not all(isinstance(item, _ITEM) for item in items):
        raise OlaError(f"{what} must hold numbers or text, in rows of equal length.")
    if array.dtype.kind == "O" and all(item is None or _is_float(item) for item in items):
        return np.array(items, np.float64).reshape(array.shape)
    texts = [item.decode() if isinstance(item, bytes) else item for item in items]
    held = np.array([text is not None and text != "" for text in texts], bool)
    codes = np.where(held, held.cumsum() - 1, -1).reshape(array.shape)
    return sorted_text(codes, [str(texts[index]) for index in np.flatnonzero(held).tolist()])


_ITEM = (str, bytes, numbers.Real, np.bool_, type(None))


def _fits_floats(integers: Any) -> bool:
    return bool(np.all((integers >= -(2**53)) & (integers <= 2**53)))


def _is_float(item: Any) -> bool:
    if isinstance(item, numbers.Integral):
        return abs(int(item)) <= 2**53
    return not isinstance(item, str | bytes)


def _is_none(item: object) -> bool:
    return item is None or (isinstance(item, float) and np.isnan(item))


def _shaped(values: Values, what: str, shape: tuple[int, ...]) -> Values:
    given, lists = values.shape, not isinstance(values, TextArray)
    for whole in (given, (1, *given)):
        tail = whole[len(shape) :]
        is_list = lists and len(tail) == 1 and 0 < tail[0] <= limits.MAX_LIST_LENGTH
        if whole[: len(shape)] == shape and (not tail or is_list):
            return like(values, raw(values).reshape(whole))
    raise OlaError(
        f"{what} has shape {given}, but the trees need {shape}. Numbers may have one more axis, of "
        f"at most {limits.MAX_LIST_LENGTH:,}."
    )
