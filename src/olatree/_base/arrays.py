"""Array types, and checked conversion of whatever array-like a caller hands in."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from olatree.errors import OlaError

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]


def as_numbers(values: Any, name: str) -> NDArray[Any]:
    """A numeric array from a list, array, data frame or CPU tensor."""
    if hasattr(values, "detach"):
        values = values.detach()
        if "bfloat16" in str(values.dtype):
            values = values.float()
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError) as error:
        raise OlaError(f"{name} must be numbers in rows of equal length ({error}).") from None
    if array.dtype.kind not in "biuf":
        raise OlaError(f"{name} must be numbers, not values of type {array.dtype}.")
    return array


def as_rows(values: Any, name: str) -> NDArray[Any]:
    """A matrix of whole numbers, still in its own type. One vector becomes one row."""
    array = as_numbers(values, name)
    if array.ndim not in (1, 2):
        raise OlaError(f"{name} must be one vector or a matrix of them, not shape {array.shape}.")
    array = np.atleast_2d(array)
    if (
        array.dtype.kind == "f"
        and not (whole := np.isfinite(array) & (array == array.round())).all()
    ):
        row, column = first_true(~whole)
        raise OlaError(
            f"Row {row}, entry {column + 1} of {name} is {array[row, column]}, "
            "which is not a whole number. Round the values first if that is what you mean."
        )
    return array


def as_row_indices(index: Any, count: int) -> Int64s:
    """Rows from 0 to count - 1, from an integer, a mask or an index array."""
    rows = np.atleast_1d(index)
    if rows.ndim > 1 or isinstance(index, tuple) or (rows.size and rows.dtype.kind not in "biu"):
        raise TypeError("Index trees by an integer, a slice, a mask or an index array.")
    if rows.dtype.kind == "b":
        if len(rows) != count:
            raise IndexError(f"The mask has {len(rows):,} values for {count:,} trees.")
        return np.flatnonzero(rows)
    if (outside := (rows >= count) | (rows < -count)).any():
        raise IndexError(f"Index {rows[outside][0]} is out of range for {count:,} trees.")
    return np.asarray(rows.astype(np.int64) % max(count, 1))


def check_range(rows: NDArray[Any], low: Ints | int, high: Ints | int, name: str) -> None:
    """Refuse the first value outside its column's inclusive range."""
    if rows.size == 0 or ((rows.min(axis=0) >= low) & (rows.max(axis=0) <= high)).all():
        return
    row, column = first_true((rows < low) | (rows > high))
    low, high = (np.broadcast_to(bound, rows.shape[1])[column] for bound in (low, high))
    raise OlaError(
        f"Row {row}, entry {column + 1} of {name} is {rows[row, column]}, "
        f"outside the allowed range {low} to {high}."
    )


def first_true(mask: Bools) -> tuple[int, ...]:
    return tuple(int(index) for index in np.unravel_index(mask.argmax(), mask.shape))


def int32(array: ArrayLike) -> Int32s:
    """The form in which kernels take integers. The values must be known to fit."""
    return np.ascontiguousarray(array, dtype=np.int32)


def contiguous(array: NDArray[Any] | None) -> NDArray[Any] | None:
    return None if array is None else np.ascontiguousarray(array)
