"""The data on nodes, edges and trees as named arrays, which is what format version 2 adds.

Keys are any text, so arrays are named by number, and the array `data_keys` lists the keys as JSON.
A key's kind can change with any batch, so the values wait on disk until all have been seen.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int64s
from olatree._base.data import (
    EXACT,
    LEAF_NAMES,
    UNSPELLED,
    Data,
    Hints,
    Spelling,
    check_key_count,
    in_kind,
    is_companion,
    keeps_text,
    key_of,
)
from olatree._base.parts import DATA_PARTS, Size
from olatree._base.spill import Spilled, spill, spilled_kind
from olatree._base.text_arrays import TextArray, text_array
from olatree._base.values import Kind, Values
from olatree.trees import Trees, size_of

KEYS = "data_keys"
_GUESSED = {"node_data": "guessed", "edge_data": "guessed_edges", "tree_data": "guessed_trees"}
ARRAY_NAME = re.compile(rf"{KEYS}|(?:{'|'.join(DATA_PARTS)})_\d+(?:_strings)?")


def as_json(value: object) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def _from_json(array: Any) -> Any:
    return json.loads(np.asarray(array[...]).tobytes())


class SpilledBatch(NamedTuple):
    size: Size
    columns: dict[tuple[str, str], Spilled]  # by mapping and key
    hints: dict[str, Hints]  # by mapping


def spill_data(trees: Trees, file: IO[bytes]) -> SpilledBatch:
    parts: dict[str, Data] = {name: getattr(trees, name) for name in DATA_PARTS}
    columns = {
        (name, key): spill(values, file)
        for name, data in parts.items()
        for key, values in data.stored.items()
    }
    hints = {
        name: data.hints._replace(names_leaves=LEAF_NAMES in data.columns)
        for name, data in parts.items()
    }
    return SpilledBatch(size_of(trees), columns, hints)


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

    def values(self, batch: SpilledBatch, file: IO[bytes]) -> Values:
        wanted = [self.key] if self.kind is not None else [self.key, EXACT + self.key]
        found = {
            key: x.load(file) for key in wanted if (x := batch.columns.get((self.mapping, key)))
        }
        data = Data(found, Hints(spellings=batch.hints[self.mapping].spellings))
        return in_kind(data, self.key, self.kind, DATA_PARTS[self.mapping].shape(batch.size))

    def stored(self, batch: SpilledBatch, file: IO[bytes]) -> NDArray[Any]:
        """One batch's rows of the array."""
        values = self.values(batch, file)
        if not isinstance(values, TextArray):
            return values
        return np.array([*map(self.strings.get, values.strings), -1], np.int32)[values.codes]


def settled_columns(batches: Sequence[SpilledBatch], files: Iterable[IO[bytes]]) -> list[Column]:
    """`files` gives the open file of each batch in turn."""
    keys = dict.fromkeys(where for batch in batches for where in batch.columns)
    check_key_count(len({key for _, key in keys}))
    columns = []
    for name, part in DATA_PARTS.items():
        kinds = {
            key: spilled_kind(
                filter(None, (x.columns.get((name, key)) for x in batches)), len(part.axes)
            )
            for mapping, key in keys
            if mapping == name
        }
        spellings = Hints.of_all([batch.hints[name] for batch in batches]).spellings
        states = [
            key
            for key in kinds
            if kinds[key] is not None and keeps_text(key, spellings.get(key, UNSPELLED))
        ]
        needed = [key for key in kinds if not key.startswith(EXACT) or key_of(key) in states]
        for number, key in enumerate(sorted(needed, key=is_companion)):
            columns.append(Column(f"{name}_{number}", name, key, kinds[key]))
    texts = [column for column in columns if column.kind is None]
    for file, batch in zip(files if texts else (), batches, strict=False):
        for column in texts:
            column.strings |= dict.fromkeys(getattr(column.values(batch, file), "strings", ()), 0)
    for column in texts:
        column.strings = {string: code for code, string in enumerate(sorted(column.strings))}
    return columns


def json_arrays(columns: list[Column], batches: Sequence[SpilledBatch]) -> dict[str, NDArray[Any]]:
    """The list of keys, and the strings of each key that is text."""
    keys: dict[str, Any] = {"companions": {}, "spellings": {}}
    for name in DATA_PARTS:
        own, hints = (
            [c.key for c in columns if c.mapping == name],
            Hints.of_all([b.hints[name] for b in batches]),
        )
        # Earlier releases pass over the arrays after those that they find listed.
        keys[name] = [key for key in own if not is_companion(key)]
        keys["companions"][name] = own[len(keys[name]) :]
        keys["spellings"][name] = {
            key: [flag.name for flag in hints.spellings.get(key, UNSPELLED)] for key in keys[name]
        }
        keys[_GUESSED[name]] = sorted(hints.guessed)
    keys["names_leaves"] = any(batch.hints["node_data"].names_leaves for batch in batches)
    strings = {
        f"{c.array_name}_strings": as_json(list(c.strings)) for c in columns if c.kind is None
    }
    return {KEYS: as_json(keys), **strings} if columns else {}


class StoredData:
    """Reads them back. Damage raises ValueError, KeyError or TypeError."""

    def __init__(self, arrays: Mapping[str, Any], size: Size) -> None:
        listed: Any = _from_json(arrays[KEYS]) if KEYS in arrays else dict.fromkeys(DATA_PARTS, ())
        self.hints = {name: _hints(listed, name) for name in DATA_PARTS}
        self.arrays: dict[tuple[str, str], Any] = {}
        self.strings: dict[tuple[str, str], tuple[str, ...]] = {}
        for name in DATA_PARTS:
            for number, key in enumerate(
                [*listed[name], *listed.get("companions", {}).get(name, ())]
            ):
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
        return {name: Data(own, self.hints[name]) for name, own in columns.items()}


def _hints(listed: dict[str, Any], name: str) -> Hints:
    # Files of earlier releases do not say which keys of edges were guessed, so all may be.
    guessed = listed.get(_GUESSED[name], listed[name] if name == "edge_data" else ())
    spellings = {
        key: Spelling(sum(flag.value for flag in Spelling if flag.name in names))
        for key, names in listed.get("spellings", {}).get(name, {}).items()
    }
    names_leaves = name == "node_data" and bool(listed.get("names_leaves"))
    return Hints(frozenset(guessed), names_leaves, spellings)


def _checked_strings(strings: Any) -> tuple[str, ...]:
    if not all(isinstance(string, str) for string in strings) or strings != sorted(set(strings)):
        raise ValueError("the strings of a key are not distinct and sorted")
    return tuple(strings)
