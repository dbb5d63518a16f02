"""The rules that make a row of integers a code."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from olatree._base import limits
from olatree._base.arrays import Bools, Ints, as_numbers, as_rows, check_range, int32
from olatree._base.numbering import entries_for, fewest_taxa
from olatree._kernels.trees import nodes
from olatree.errors import OlaError, check_count

JOINED_RULE = "a joined entry must be negative and the last entry with its value"


def code_dtype(entries: int) -> type[np.signedinteger[Any]]:
    return np.int16 if entries <= 2**15 else np.int32


def entry_count(n_taxa: int, rooted: bool) -> int:
    check_count("n_taxa" if rooted else "n_taxa of an unrooted tree", n_taxa, fewest_taxa(rooted))
    if n_taxa > limits.MAX_LEAVES:
        raise OlaError(f"{n_taxa:,} taxa are past the limit of {limits.MAX_LEAVES:,} in a tree.")
    return entries_for(int(n_taxa), rooted)


def bounds(n_taxa: int, *, rooted: bool = True) -> tuple[Ints, Ints]:
    """The smallest and the largest value of each entry, both included.

    Examples
    --------
    >>> low, high = ot.bounds(4)
    >>> low.tolist(), high.tolist()
    ([0, -1, -2], [0, 1, 2])
    """
    entries = entry_count(n_taxa, rooted)
    high = np.arange(entries, dtype=code_dtype(entries))
    return -high, high


def is_valid(codes: ArrayLike, joined: ArrayLike | None = None) -> bool | Bools:
    """Whether one code is valid, or which rows of a matrix are.

    Parameters
    ----------
    codes : array_like, shape (k,) or (m, k)
    joined : array_like of bool, optional
        Polytomy marks of the same shape, to be checked with the codes.

    Examples
    --------
    >>> ot.is_valid([0, -1, 2])
    True
    >>> ot.is_valid([[0, 1], [0, 2]]).tolist()
    [True, False]
    """
    values = as_numbers(codes, "codes")
    whole = values == values.round() if values.dtype.kind == "f" else np.True_
    rows = as_rows(np.where(whole & np.isfinite(values), values, 2.0**40), "codes")
    inside = np.abs(rows) <= np.arange(rows.shape[1])
    valid: Bools = inside.all(axis=1)
    if joined is not None:
        valid &= first_misjoined(np.where(inside, rows, 0), as_marks(joined, rows.shape)) < 0
    return bool(valid[0]) if values.ndim == 1 else valid


def checked_codes(codes: ArrayLike) -> Ints:
    """A new matrix of valid codes, narrowed only after the check."""
    rows = as_rows(codes, "codes")
    check_range(rows, *bounds(rows.shape[1] + 1), "codes")
    return rows.astype(code_dtype(rows.shape[1]), order="C")


def checked_joined(joined: ArrayLike, codes: Ints) -> Bools:
    marks = as_marks(joined, codes.shape)
    columns = first_misjoined(codes, marks)
    if (columns >= 0).any():
        row = int(np.argmax(columns >= 0))
        raise OlaError(f"Row {row}, entry {columns[row] + 1} cannot be joined: {JOINED_RULE}.")
    return marks


def as_marks(joined: ArrayLike, shape: tuple[int, ...]) -> Bools:
    marks = as_rows(joined, "joined")
    if marks.shape != shape:
        raise OlaError(f"joined has shape {marks.shape}, but the codes need {shape}.")
    check_range(marks, 0, 1, "joined")
    return np.ascontiguousarray(marks != 0)


def first_misjoined(codes: NDArray[Any], joined: Bools) -> Ints:
    return nodes.first_invalid(int32(codes), joined.view(np.uint8))
