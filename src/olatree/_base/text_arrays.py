"""Arrays of text that cost no Python object for each element."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from olatree._base.arrays import Int32s, Ints, as_numbers
from olatree.errors import OlaError, listing


class TextArray:
    """Text in `node_data`, `edge_data` or `tree_data`, as integer codes and distinct strings.

    `numpy.asarray` and `tolist` give the strings, with "" where there is none. Indexing gives a
    `TextArray` with the same `strings`, or one string, and ``==`` compares each element.

    Parameters
    ----------
    codes : array_like of int
        Indices into `strings`, or -1 for none.
    strings : sequence of str
        They are sorted, and the codes renumbered to match.

    Examples
    --------
    >>> places = ot.TextArray([[0, -1, 1]], ["Peru", "Chile"])
    >>> places.strings, places.codes.tolist(), places[0, 0]
    (('Chile', 'Peru'), [[1, -1, 0]], 'Peru')
    """

    __module__ = "olatree"

    codes: Int32s
    strings: tuple[str, ...]

    def __init__(self, codes: ArrayLike, strings: Iterable[str]) -> None:
        given, numbers = list(strings), as_numbers(codes, "codes")
        if not all(isinstance(string, str) for string in given):
            raise OlaError("The strings of a TextArray must all be text.")
        if not np.isin(numbers, np.arange(-1, len(given))).all():
            raise OlaError(f"The codes of a TextArray must be from -1 to {len(given) - 1}.")
        self.__setstate__(vars(sorted_text(numbers.astype(np.int32), list(map(str, given)))))

    def __setstate__(self, state: dict[str, Any]) -> None:
        state["codes"].flags.writeable = False
        vars(self).update(state)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A TextArray cannot be changed. Make a new one.")

    @property
    def shape(self) -> tuple[int, ...]:
        return self.codes.shape

    @property
    def ndim(self) -> int:
        return self.codes.ndim

    def tolist(self) -> Any:
        """The strings, in nested lists."""
        return self.__array__(object).tolist()

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Any]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        codes = self.codes[index]
        if np.ndim(codes):
            return text_array(codes, self.strings)
        return self.strings[codes] if codes >= 0 else ""

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        used, places = np.unique(self.codes, return_inverse=True)
        strings = [self.strings[code] if code >= 0 else "" for code in used.tolist()]
        return np.asarray(np.array(strings, dtype or np.str_)[places].reshape(self.shape))

    def __eq__(self, other: object) -> Any:
        if isinstance(other, str):
            return np.array([string == other for string in (*self.strings, "")])[self.codes]
        return np.asarray(self) == np.asarray(other)

    def __ne__(self, other: object) -> Any:
        return ~(self == other)

    def __repr__(self) -> str:
        return f"<TextArray of shape {self.shape}: {listing(self.strings, 5)}>"


def text_array(codes: Ints, strings: Sequence[str]) -> TextArray:
    """From strings that are known to be distinct and sorted, or from a `Verbatim`."""
    array = object.__new__(TextArray)
    array.__setstate__({"codes": codes.astype(np.int32, copy=False), "strings": strings})
    return array


def sorted_text(codes: Ints, strings: Sequence[str]) -> TextArray:
    table = tuple(sorted(set(strings)))
    return text_array(renumbering(strings, table)[codes], table)


def renumbering(strings: Sequence[str], table: Sequence[str]) -> Int32s:
    """Each string's place in the table. The last value is -1, so that the code -1 stays."""
    places = {string: place for place, string in enumerate(table)}
    return np.array([*map(places.__getitem__, strings), -1], np.int32)


def only_used(array: TextArray) -> TextArray:
    """The same text without the strings that it does not use."""
    used = np.unique(array.codes[array.codes >= 0])
    if len(used) == len(array.strings) and isinstance(array.strings, tuple):
        return array
    codes = np.where(array.codes < 0, -1, np.searchsorted(used, array.codes))
    return text_array(codes, tuple(array.strings[code] for code in used.tolist()))


def in_place_of_each(array: TextArray, texts: list[str]) -> TextArray:
    """Other text for a list of values. Values that were kept as they were spelled lend that."""
    strings: Any = array.strings
    if isinstance(strings, tuple):
        return sorted_text(np.arange(len(texts)), texts)
    return text_array(strings.spelled_like(array.codes, texts), strings)


def each_string(array: TextArray, function: Callable[[str], Any], blank: Any) -> NDArray[Any]:
    """The function of each element, worked out once for each string."""
    used = only_used(array)
    return np.asarray(np.array([*map(function, used.strings), blank])[used.codes])


def join_text(arrays: Sequence[TextArray], axis: int = 0) -> TextArray:
    table = max((array.strings for array in arrays), key=len)
    if all(array.strings is table or not array.strings for array in arrays):
        return text_array(np.concatenate([array.codes for array in arrays], axis), table)
    table = tuple(sorted({string for array in arrays for string in array.strings}))
    places = {string: place for place, string in enumerate(table)}
    codes = [np.array([*map(places.get, a.strings), -1], np.int32)[a.codes] for a in arrays]
    return text_array(np.concatenate(codes, axis), table)
