"""The table of the optional parts of `Trees`. Whatever handles them all alike works from it."""

import enum
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int64s
from olatree._base.data import NO_DATA, Data, join_data


class Size(NamedTuple):
    """The length of each axis that a part can have."""

    trees: int
    entries: int
    taxa: int
    sides: int = 2

    @property
    def nodes(self) -> int:
        return self.taxa + self.entries


class Role(enum.Enum):
    """What a part describes, which decides whether it outlasts a change to the trees."""

    TOPOLOGY = enum.auto()
    LENGTHS = enum.auto()
    NODES = enum.auto()
    WHOLE_TREE = enum.auto()


@dataclass(frozen=True)
class Part:
    """An array with a row for each tree. Where it is None, every value counts as `blank`."""

    dtype: type
    axes: tuple[str, ...]
    blank: Any
    role: Role

    @property
    def absent(self) -> Any:
        """What `Trees` has in place of the part."""
        return None

    def is_absent(self, value: Any) -> bool:
        return value is None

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


class DataPart(Part):
    """A mapping of arrays, which is empty where there is none."""

    @property
    def absent(self) -> Data:
        return NO_DATA

    def is_absent(self, value: Any) -> bool:
        return not value

    def take(self, value: Data, rows: slice | Int64s) -> Data:
        return value.changed(lambda array: array[rows])

    def join(self, values: Sequence[Data], sizes: Sequence[Size]) -> Data:
        return join_data(values, list(map(self.shape, sizes)))

    def same(self, a: Data, b: Data, size: Size) -> bool:
        return a == b


PARTS = {
    "lengths": Part(float, ("trees", "entries", "sides"), np.nan, Role.LENGTHS),
    "stems": Part(float, ("trees",), np.nan, Role.LENGTHS),
    "joined": Part(bool, ("trees", "entries"), False, Role.TOPOLOGY),
    "present": Part(bool, ("trees", "taxa"), True, Role.TOPOLOGY),
    "weights": Part(float, ("trees",), 1.0, Role.WHOLE_TREE),
    "names": TextPart(str, ("trees",), "", Role.WHOLE_TREE),
    "node_data": DataPart(Data, ("trees", "nodes"), None, Role.NODES),
    "edge_data": DataPart(Data, ("trees", "nodes"), None, Role.NODES),
    "tree_data": DataPart(Data, ("trees",), None, Role.WHOLE_TREE),
}
DATA_PARTS = {name: part for name, part in PARTS.items() if isinstance(part, DataPart)}
ABSENT = {name: part.absent for name, part in PARTS.items()}
