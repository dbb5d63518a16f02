"""The table of the optional parts of `Trees`. Whatever handles them all alike works from it."""

import enum
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int64s


class Size(NamedTuple):
    """The length of each axis that a part can have."""

    trees: int
    entries: int
    sides: int = 2


class Role(enum.Enum):
    """What a part describes, which decides whether it outlasts a change to the trees."""

    TOPOLOGY = enum.auto()
    LENGTHS = enum.auto()
    WHOLE_TREE = enum.auto()


@dataclass(frozen=True)
class Part:
    """An array with a row for each tree. Where it is None, every value counts as `blank`."""

    dtype: type
    axes: tuple[str, ...]
    blank: Any
    role: Role

    def shape(self, size: Size) -> tuple[int, ...]:
        return tuple(getattr(size, axis) for axis in self.axes)

    def filled(self, value: Any, size: Size) -> Any:
        return np.broadcast_to(self.blank, self.shape(size)) if value is None else value

    def take(self, value: Any, rows: slice | Int64s) -> Any:
        return value[rows]

    def join(self, values: Sequence[Any], sizes: Sequence[Size]) -> Any:
        return np.concatenate(list(map(self.filled, values, sizes)))

    def same(self, a: Any, b: Any, size: Size) -> bool:
        return np.array_equal(self.filled(a, size), self.filled(b, size), equal_nan=True)

    def as_array(self, value: Any) -> NDArray[Any]:
        return np.asarray(value, self.dtype)


class TextPart(Part):
    """One string for each tree, held as a tuple."""

    def filled(self, value: Any, size: Size) -> Any:
        return (self.blank,) * size.trees if value is None else value

    def take(self, value: Any, rows: slice | Int64s) -> Any:
        return value[rows] if isinstance(rows, slice) else tuple(value[row] for row in rows)

    def join(self, values: Sequence[Any], sizes: Sequence[Size]) -> Any:
        return tuple(itertools.chain.from_iterable(map(self.filled, values, sizes)))

    def same(self, a: Any, b: Any, size: Size) -> bool:
        return bool(a == b)


PARTS = {
    "lengths": Part(float, ("trees", "entries", "sides"), np.nan, Role.LENGTHS),
    "stems": Part(float, ("trees",), np.nan, Role.LENGTHS),
    "joined": Part(bool, ("trees", "entries"), False, Role.TOPOLOGY),
    "weights": Part(float, ("trees",), 1.0, Role.WHOLE_TREE),
    "names": TextPart(str, ("trees",), "", Role.WHOLE_TREE),
}
