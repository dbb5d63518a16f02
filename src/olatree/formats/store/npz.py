"""NumPy's `.npz` archives, read and written in bounded memory and without pickle."""

import gzip
import itertools
import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from olatree._base import limits
from olatree._base.spill import spill
from olatree.errors import OlaError
from olatree.formats.pieces.encoded import EncodedPiece
from olatree.formats.store import data_arrays
from olatree.formats.store.columns import (
    ROW_ARRAYS,
    Columns,
    is_array_name,
    row_arrays,
    shared_arrays,
    version_for,
)
from olatree.trees import Trees, size_of

_DAMAGE = (
    zipfile.BadZipFile, zlib.error, tokenize.TokenError,
    EOFError, KeyError, OSError, RuntimeError, SyntaxError, TypeError, ValueError,
)  # fmt: skip


class _PickledError(Exception):
    """An array of objects, whose name is the argument."""


class Member:
    """An array in an archive, read from front to back."""

    def __init__(self, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> None:
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{info.filename} is packed in a way that NumPy does not use")
        self.file = archive.open(info)
        formats: Any = np.lib.format
        version, _ = formats.read_magic(self.file)
        header = formats.read_array_header_1_0 if version == 1 else formats.read_array_header_2_0
        self.shape, fortran_order, self.dtype = header(self.file)
        if self.dtype.kind == "O":
            raise _PickledError(info.filename.removesuffix(".npy"))
        if self.dtype.kind not in "biufSU" or not self.dtype.itemsize:
            raise ValueError(f"{info.filename} holds values of the type {self.dtype}")
        size = math.prod(self.shape) * self.dtype.itemsize
        if min(self.shape, default=0) < 0 or self.file.tell() + size != info.file_size:
            raise ValueError(f"the size of {info.filename} does not match its shape {self.shape}")
        self.transposed: NDArray[Any] | None = (
            self._next(self.shape[::-1]).T if fortran_order else None
        )

    def __getitem__(self, rows: Any) -> NDArray[Any]:
        if self.transposed is not None:
            return np.asarray(self.transposed[rows])
        return self._next(self.shape if rows is ... else (rows.stop - rows.start, *self.shape[1:]))

    def _next(self, shape: tuple[int, ...]) -> NDArray[Any]:
        size = math.prod(shape) * self.dtype.itemsize
        if size > limits.MAX_TREE_BYTES:
            raise ValueError(f"it claims {limits.readable_size(size)} that must be read at once")
        values = np.frombuffer(self.file.read(size), self.dtype).reshape(shape)
        code_points = (
            values.reshape(-1).view(self.dtype.byteorder + "u4") if values.dtype.kind == "U" else 0
        )
        if np.max(code_points, initial=0) > 0x10FFFF:
            raise ValueError("a name is not valid Unicode")
        return np.char.decode(values, "utf-8") if values.dtype.kind == "S" else values


def read(file: IO[bytes], name: str) -> Iterator[EncodedPiece]:
    try:
        with zipfile.ZipFile(file) as archive:
            infos = [info for info in archive.infolist() if _array_name(info)]
            _check_archive(archive, infos, name)
            arrays = {_array_name(info): Member(archive, info) for info in infos}
            for trees in Columns(arrays, name).blocks():
                yield EncodedPiece(name, trees)
    except OlaError:
        raise
    except _PickledError as key:
        raise OlaError(
            f"{name} holds {key} as pickled objects, which are unsafe to load. Save plain arrays "
            f"instead; for text, as in numpy.array({key}, dtype=str)."
        ) from None
    except _DAMAGE as error:
        raise OlaError(
            f"{name} is a damaged .npz archive: {error}. Copy or write it again."
        ) from None


def _array_name(info: zipfile.ZipInfo) -> str:
    """Or "" for a member that is none of ours."""
    name = info.filename.removesuffix(".npy")
    return name if name != info.filename and is_array_name(name) else ""


def _check_archive(archive: zipfile.ZipFile, infos: list[zipfile.ZipInfo], name: str) -> None:
    if not any(member.endswith(".npy") for member in archive.namelist()):
        if "[Content_Types].xml" in archive.namelist():
            raise OlaError(f"{name} is an Excel or Word file. Save it as CSV or plain text.")
        raise OlaError(f"{name} is a zip archive with no arrays in it. Unzip it first.")
    if (size := sum(info.file_size for info in infos)) > limits.MAX_UNPACKED_BYTES:
        raise OlaError(
            f"{name} claims to unpack to {limits.readable_size(size)}, past the limit of "
            f"{limits.readable_size(limits.MAX_UNPACKED_BYTES)}. Use a .zarr store instead."
        )


def _write_header(member: IO[bytes], dtype: DTypeLike, shape: tuple[int, ...]) -> None:
    header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(member, header)


def write(first: Trees, blocks: Iterable[Trees], file: IO[bytes], waiting: IO[bytes]) -> None:
    """The arrays wait in the second file until their shapes are known."""
    batches, rows = [], []
    for block in blocks:
        batches.append(data_arrays.spill_data(block, waiting))
        rows.append({key: spill(values, waiting) for key, values in row_arrays(block).items()})
    size = size_of(first)._replace(trees=sum(batch.size.trees for batch in batches))
    held = [key for key in ROW_ARRAYS if any(key in arrays for arrays in rows)]
    columns = data_arrays.settled_columns(batches, itertools.repeat(waiting))
    whole = data_arrays.json_arrays(columns, batches)
    if isinstance(file, gzip.GzipFile):
        # It claims that it can seek, but cannot go back as zipfile would.
        file = SimpleNamespace(write=file.write, flush=file.flush)
    with zipfile.ZipFile(file, "w") as archive:

        def member(key: str) -> IO[bytes]:
            # The default date of ZipInfo keeps the bytes the same from run to run.
            return archive.open(zipfile.ZipInfo(f"{key}.npy"), "w", force_zip64=True)

        for key, values in (shared_arrays(first, version_for([*held, *whole])) | whole).items():
            with member(key) as target:
                np.lib.format.write_array(target, values, allow_pickle=False)
        for key in held:
            part, dtype = ROW_ARRAYS[key], np.result_type(*{x[key].dtype for x in rows if key in x})
            with member(key) as target:
                _write_header(target, dtype, part.shape(size))
                for arrays, batch in zip(rows, batches, strict=True):
                    found = arrays[key].load(waiting) if key in arrays else None
                    target.write(np.asarray(part.filled(found, batch.size), dtype).tobytes())
        for column in columns:
            with member(column.array_name) as target:
                _write_header(target, column.dtype, column.shape(size))
                for batch in batches:
                    target.write(column.stored(batch, waiting).tobytes())
