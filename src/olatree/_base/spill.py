"""Sets arrays aside in a file, batch by batch, until all batches have been seen."""

import json
import math
import tempfile
from collections.abc import Iterable
from typing import IO, Any, NamedTuple

import numpy as np

from olatree._base.text_arrays import TextArray, only_used, text_array
from olatree._base.values import Kind, common_kind, is_blank, raw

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
