"""Sets arrays aside in a file, batch by batch, until all batches have been seen."""

import json
import math
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any, Generic, NamedTuple, TypeVar

import numpy as np

from olatree._base.text_arrays import TextArray, only_used, text_array
from olatree._base.values import Kind, common_kind, is_blank, raw
from olatree.errors import file_error

Item = TypeVar("Item")
_IN_MEMORY_BYTES = 2**24


def spill_file(folder: str | None = None) -> IO[bytes]:
    return tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=folder)


class Spilled(NamedTuple):
    """Where an array is in its file. The strings of text stand before it."""

    offset: int
    string_bytes: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    has_any: bool

    def load(self, file: IO[bytes], rows: slice = slice(None)) -> Any:
        start, stop, _ = rows.indices(self.shape[0])
        row_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        file.seek(self.offset)
        strings = file.read(self.string_bytes)
        file.seek(start * row_bytes, 1)
        array = np.frombuffer(file.read((stop - start) * row_bytes), self.dtype)
        array = array.reshape(stop - start, *self.shape[1:])
        return text_array(array, tuple(json.loads(strings))) if strings else array


def spill(values: Any, file: IO[bytes]) -> Spilled:
    """For any array, or a `TextArray`."""
    offset, strings = file.tell(), b""
    if isinstance(values, TextArray):
        values = only_used(values)
        strings = json.dumps(values.strings).encode()
    array = raw(values)
    file.write(strings)
    file.write(np.ascontiguousarray(array).ravel().view(np.uint8).data)
    is_key = bool(strings) or array.dtype.kind == "f"
    return Spilled(offset, len(strings), array.shape, array.dtype, is_key and not is_blank(values))


def spilled_kind(batches: Iterable[Spilled], axes: int) -> Kind:
    """The `common_kind` of a key."""
    return common_kind((None if x.string_bytes else x.shape[axes:], x.has_any) for x in batches)


class SetAside(Generic[Item]):
    """Items that come once, and can be gone through again from `file`."""

    def __init__(self, items: Iterator[Item], file: IO[bytes]) -> None:
        self._fresh, self._file, self._count = items, file, 0

    def __iter__(self) -> Iterator[Item]:
        self._file.seek(0)
        for _ in range(self._count):
            yield pickle.load(self._file)
        for item in self._fresh:
            with room_for("the trees"):
                pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
            self._count += 1
            yield item


@contextmanager
def room_for(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Set TMPDIR to a folder with room."
        raise file_error(error, f"Cannot keep a copy of {what}", remedy) from None
