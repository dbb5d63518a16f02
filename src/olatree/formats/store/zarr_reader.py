"""Reads `.zarr` stores: the arrays of an `.npz`, chunked and compressed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from olatree._base.arrays import Bools, as_row_indices
from olatree._base.taxa import Taxa
from olatree.errors import OlaError, counted
from olatree.formats.pieces.encoded import EncodedPiece
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import Plan, Rooting
from olatree.formats.store.columns import SHARED_ARRAYS, Columns
from olatree.formats.store.folders import kind_of, scale_library
from olatree.trees import Trees


class Store:
    """A `.zarr` store of trees, which is read only as far as it is indexed.

    Indexing it as one would `Trees` gives `Trees`. It can be pickled and sent to other processes.
    """

    __module__ = "olatree"

    path: Path
    rooted: bool
    n_taxa: int

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self._name = os.fspath(path)
        kind = kind_of(self.path)
        if kind == "unfinished":
            raise OlaError(f"{path} is left from a write that was interrupted. Write it again.")
        if kind != "trees":
            what = "a store of distances" if kind else "not a store of trees that olatree wrote"
            raise OlaError(f"{path} is {what}. Give tree files, or a store of trees.")
        zarr = scale_library("zarr")
        with self._noticing_damage():
            group = zarr.open_group(self.path, mode="r")
            names = {*SHARED_ARRAYS, *group.attrs["arrays"]}
            arrays = {name: _Chunks(group[name], self.path / name) for name in names}
            self._columns = Columns(arrays, self._name)
        self._chunk_rows = int(group["codes"].chunks[0])
        self.rooted, self.n_taxa = self._columns.rooted, len(self._columns.taxa)

    @property
    def taxa(self) -> tuple[str, ...]:
        return self._columns.taxa.names

    def __len__(self) -> int:
        return self._columns.count

    def __getitem__(self, index: Any) -> Trees:
        if isinstance(index, slice) and (index.step or 1) > 0:
            rows: Any = slice(*index.indices(len(self)))
        elif isinstance(index, slice):
            rows = np.arange(*index.indices(len(self)))
        else:
            rows = as_row_indices(index, len(self))
        with self._noticing_damage():
            return self._columns.read(rows)

    def __iter__(self) -> Iterator[Trees]:
        return (tree for piece in pieces(self) for tree in piece.stored.trees)

    def __fspath__(self) -> str:
        return str(self.path)

    def __reduce__(self) -> tuple[type[Self], tuple[Path]]:
        return type(self), (self.path,)

    def __repr__(self) -> str:
        return f"<Store: {counted(len(self), 'tree')} on {self.n_taxa:,} taxa in {self._name}>"

    @contextmanager
    def _noticing_damage(self) -> Iterator[None]:
        try:
            yield
        except OlaError:
            raise
        except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
            raise OlaError(f"{self._name} is damaged: {error}. Copy or write it again.") from None


@dataclass
class _Chunks:
    """A Zarr array for which a missing chunk is an error, not a block of fill values."""

    array: Any
    folder: Path

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape)

    def __getitem__(self, rows: Any) -> Any:
        if rows is ...:
            chunks = [(0,) * len(self.shape)]
        else:
            wanted = (
                np.arange(rows.start, rows.stop, rows.step) if isinstance(rows, slice) else rows
            )
            firsts = np.unique(wanted // self.array.chunks[0]).tolist() if self.array.size else []
            chunks = [(first, *(0,) * (len(self.shape) - 1)) for first in firsts]
        for chunk in chunks:
            (self.folder / self.array.metadata.encode_chunk_key(chunk)).stat()
        return (
            self.array[rows] if rows is ... or isinstance(rows, slice) else self.array.oindex[rows]
        )


@dataclass(frozen=True)
class StorePiece:
    """A piece that is loaded only when its trees are needed, so a burn-in is never read."""

    store: Store
    rows: range

    @cached_property
    def stored(self) -> EncodedPiece:
        return EncodedPiece(
            self.store._name, self.store[self.rows.start : self.rows.stop : self.rows.step]
        )

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice) -> Self:
        return replace(self, rows=self.rows[rows])

    def first_taxa(self, options: Options) -> Taxa:
        return self.stored.first_taxa(options)

    def first_rooting(self, options: Options) -> Rooting:
        return self.stored.first_rooting(options)

    def shared(self, taxa: Taxa, options: Options) -> Bools:
        return self.store._columns.taxa.locate(taxa) >= 0

    def encode(self, plan: Plan) -> tuple[Trees, Findings]:
        return self.stored.encode(plan)


def pieces(store: Store) -> list[StorePiece]:
    rows, step = range(len(store)), store._chunk_rows
    return [StorePiece(store, rows[start : start + step]) for start in rows[::step]]
