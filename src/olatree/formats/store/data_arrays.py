"""The data on nodes, edges and trees as named arrays, which is what format version 2 adds.

Keys are any text, so arrays are named by number, and the array `data_keys` lists the keys as JSON.
A key's kind can change with any batch, so the values wait on disk until all have been seen.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int64s
from olatree._base.data import (
    Data,
    Hints,
    Kind,
    Values,
    as_kind,
    check_key_count,
    common_kind,
    is_blank,
    kind_of,
    raw,
)
from olatree._base.parts import DATA_PARTS, Size
from olatree._base.text_arrays import TextArray, only_used, text_array
from olatree.trees import Trees, size_of

KEYS = "data_keys"
ARRAY_NAME = re.compile(rf"{KEYS}|(?:{'|'.join(DATA_PARTS)})_\d+(?:_strings)?")


def as_json(value: object) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def _from_json(array: Any) -> Any:
    return json.loads(np.asarray(array[...]).tobytes())


class _Waiting(NamedTuple):
    offset: int
    kind: Kind
    has_any: bool


@dataclass
class Receipt:
    """What one batch left in a file, by mapping and key."""

    size: Size
    hints: Hints
    columns: dict[tuple[str, str], _Waiting] = field(default_factory=dict)


def set_aside(trees: Trees, file: IO[bytes]) -> Receipt:
    receipt = Receipt(size_of(trees), trees.node_data.hints)
    for name, part in DATA_PARTS.items():
        for key, values in getattr(trees, name).items():
            kind = kind_of(values, len(part.axes))
            receipt.columns[name, key] = _Waiting(file.tell(), kind, not is_blank(values))
            if isinstance(values, TextArray):
                values = only_used(values)
                np.save(file, as_json(values.strings))
            np.save(file, raw(values))
    return receipt


@dataclass
class Column:
    """One key of the whole file."""

    array_name: str
    mapping: str
    key: str
    kind: Kind
    strings: dict[str, int] = field(default_factory=dict)

    @property
    def dtype(self) -> type:
        return np.int32 if self.kind is None else np.float64

    def shape(self, size: Size) -> tuple[int, ...]:
        return *DATA_PARTS[self.mapping].shape(size), *(self.kind or ())

    def values(self, receipt: Receipt, file: IO[bytes]) -> Values:
        found: Values | None = None
        if (waiting := receipt.columns.get((self.mapping, self.key))) is not None:
            file.seek(waiting.offset)
            strings = tuple(_from_json(np.load(file))) if waiting.kind is None else None
            found = np.load(file) if strings is None else text_array(np.load(file), strings)
        return as_kind(self.key, found, self.kind, DATA_PARTS[self.mapping].shape(receipt.size))

    def stored(self, receipt: Receipt, file: IO[bytes]) -> NDArray[Any]:
        """One batch's rows of the array."""
        values = self.values(receipt, file)
        if not isinstance(values, TextArray):
            return values
        return np.array([*map(self.strings.get, values.strings), -1], np.int32)[values.codes]


def settled_columns(
    receipts: Sequence[Receipt], batches: Callable[[], Iterator[tuple[Receipt, IO[bytes]]]]
) -> list[Column]:
    """`batches` gives each receipt with its open file."""
    keys = dict.fromkeys(where for receipt in receipts for where in receipt.columns)
    check_key_count(len({key for _, key in keys}))
    columns = []
    for name in DATA_PARTS:
        for number, key in enumerate(key for mapping, key in keys if mapping == name):
            found = filter(None, (receipt.columns.get((name, key)) for receipt in receipts))
            kind = common_kind((waiting.kind, waiting.has_any) for waiting in found)
            columns.append(Column(f"{name}_{number}", name, key, kind))
    texts = {column.array_name: set[str]() for column in columns if column.kind is None}
    for receipt, file in batches() if texts else ():
        for column in columns:
            if column.kind is None and isinstance(
                values := column.values(receipt, file), TextArray
            ):
                texts[column.array_name].update(values.strings)
    for column in columns:
        strings = sorted(texts.get(column.array_name, ()))
        column.strings = {string: code for code, string in enumerate(strings)}
    return columns


def json_arrays(columns: list[Column], receipts: Sequence[Receipt]) -> dict[str, NDArray[Any]]:
    """The list of keys, and the strings of each key that is text."""
    keys: dict[str, Any] = {
        name: [c.key for c in columns if c.mapping == name] for name in DATA_PARTS
    }
    hints = Hints.of_all(receipt.hints for receipt in receipts)
    keys |= {"guessed": sorted(hints.guessed), "names_leaves": hints.names_leaves}
    strings = {
        f"{c.array_name}_strings": as_json(list(c.strings)) for c in columns if c.kind is None
    }
    return {KEYS: as_json(keys), **strings} if columns else {}


class StoredData:
    """Reads them back. Damage raises ValueError, KeyError or TypeError."""

    def __init__(self, arrays: Mapping[str, Any], size: Size) -> None:
        listed = _from_json(arrays[KEYS]) if KEYS in arrays else dict.fromkeys(DATA_PARTS, ())
        self.hints = Hints(frozenset(listed.get("guessed", ())), bool(listed.get("names_leaves")))
        self.arrays: dict[tuple[str, str], Any] = {}
        self.strings: dict[tuple[str, str], tuple[str, ...]] = {}
        for name in DATA_PARTS:
            for number, key in enumerate(listed[name]):
                array = self.arrays[name, key] = arrays[f"{name}_{number}"]
                if array.shape[:1] != (size.trees,):
                    raise ValueError(f"{name}_{number} has shape {array.shape}")
                if (strings := arrays.get(f"{name}_{number}_strings")) is not None:
                    self.strings[name, key] = _checked_strings(_from_json(strings))

    def read(self, rows: slice | Int64s) -> dict[str, Data]:
        columns: dict[str, dict[str, Values]] = {name: {} for name in DATA_PARTS}
        for (name, key), array in self.arrays.items():
            values, strings = np.asarray(array[rows]), self.strings.get((name, key))
            if values.dtype.kind != ("f" if strings is None else "i"):
                raise ValueError(f"the values of {key!r} have the type {values.dtype}")
            if strings is not None and not ((values >= -1) & (values < len(strings))).all():
                raise ValueError(f"{key!r} has codes without a string")
            columns[name][key] = values if strings is None else text_array(values, strings)
        return {
            name: Data(own, self.hints if name == "node_data" else None)
            for name, own in columns.items()
        }


def _checked_strings(strings: Any) -> tuple[str, ...]:
    if not all(isinstance(string, str) for string in strings) or strings != sorted(set(strings)):
        raise ValueError("the strings of a key are not distinct and sorted")
    return tuple(strings)
