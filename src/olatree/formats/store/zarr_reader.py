"""Reads `.zarr` stores: the arrays of an `.npz`, chunked and compressed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from olatree._base.arrays import Bools, Int64s, as_row_indices
from olatree._base.taxa import Taxa
from olatree.errors import OlaError, counted, refuse_url
from olatree.formats.pieces.encoded import EncodedPiece
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import Plan, Rooting
from olatree.formats.store.checksums import DIGITS, checksum
from olatree.formats.store.columns import SHARED_ARRAYS, Columns
from olatree.formats.store.data_arrays import KEYS
from olatree.formats.store.folders import chunk_files, kind_of, scale_library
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
        self._stamp, kind = _stamp(self.path), kind_of(self.path)
        if kind is None:
            refuse_url(path)
        if kind == "unfinished":
            raise OlaError(f"{path} is left from a write that was interrupted. Write it again.")
        if kind != "trees":
            what = "a store of distances" if kind else "not a store of trees that olatree wrote"
            raise OlaError(f"{path} is {what}. Give tree files, or a store of trees.")
        zarr = scale_library("zarr")
        with self._noticing_damage():
            group = zarr.open_group(self.path, mode="r")
            # The shared arrays need no checksum: with fill values they fail their own checks.
            arrays = {name: group[name] for name in SHARED_ARRAYS}
            for name in group.attrs["arrays"]:
                is_json = name == KEYS or name.endswith("_strings")
                arrays[name] = (
                    group[name] if is_json else _Rows(name, group, group[name], self.path)
                )
            self._columns = Columns(arrays, self._name)
        self._chunk_rows = int(group.attrs.get("block_rows", group["codes"].chunks[0]))
        self._lacks_taxa = "present" in arrays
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
        finally:
            if _stamp(self.path) != self._stamp:
                raise OlaError(
                    f"{self._name} was rewritten or removed after it was opened. Open it again, "
                    "with a new Store."
                ) from None


@dataclass
class _Rows:
    """A Zarr array in which a missing chunk counts as fill values only if the checksums agree."""

    name: str
    group: Any
    array: Any
    folder: Path

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape)

    def __getitem__(self, rows: Any) -> Any:
        is_slice = isinstance(rows, slice)
        wanted = np.arange(rows.start, rows.stop, rows.step) if is_slice else rows
        units = wanted // (self.array.shards or self.array.chunks)[0]
        for unit in np.unique(units).tolist():
            for file in chunk_files(self.array, self.folder / self.name, [unit]):
                if not file.exists():
                    self._check_was_empty(wanted[units == unit], file.relative_to(self.folder))
                    break
        return self.array[rows] if is_slice else self.array.oindex[rows]

    def _check_was_empty(self, rows: Int64s, missing: Path) -> None:
        if "checksums" not in self.group.attrs:
            raise ValueError(
                f"{missing} is missing. If Zarr left it out of a copy as empty, copy the store "
                "with write_empty_chunks=True"
            )
        step, sums = self.group.attrs["block_rows"], self.group.attrs["checksums"][self.name]
        for block in np.unique(rows // step).tolist():
            found = checksum(self.array[block * step : (block + 1) * step])
            if found != sums[block * DIGITS : (block + 1) * DIGITS]:
                raise ValueError(f"{missing} is missing")


def _stamp(folder: Path) -> list[tuple[int, int]]:
    """What changes when a store is written again."""
    stamps = []
    for file in ("zarr.json", ".zattrs", "codes/zarr.json", "taxa/c/0"):
        with suppress(OSError):
            status = (folder / file).stat()
            stamps.append((status.st_ino, status.st_mtime_ns))
    return stamps


@dataclass(frozen=True)
class StorePiece:
    """A piece that is loaded only when its trees are needed, so a burn-in is never read."""

    store: Store
    rows: range
    runs = None
    is_stored = True

    @cached_property
    def stored(self) -> EncodedPiece:
        return EncodedPiece(
            self.store._name, self.store[self.rows.start : self.rows.stop : self.rows.step]
        )

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice) -> Self:
        return replace(self, rows=self.rows[rows])

    def place(self, row: int) -> str:
        return self.stored.place(row)

    def first_taxa(self, options: Options) -> Taxa:
        return self.stored.first_taxa(options)

    def first_rooting(self, options: Options) -> Rooting:
        return self.stored.first_rooting(options)

    def first_lone_labels(self, options: Options) -> frozenset[str]:
        return frozenset()

    def shared(self, taxa: Taxa, options: Options) -> tuple[Bools, bool]:
        if self.store._lacks_taxa:
            return self.stored.shared(taxa, options)
        own = self.store._columns.taxa
        return own.locate(taxa) >= 0, bool((taxa.locate(own) < 0).any())

    def all_taxa(self, options: Options) -> tuple[Taxa, int]:
        return self.stored.all_taxa(options)

    def leaf_counts(self, options: Options) -> Int64s:
        return self.stored.leaf_counts(options)

    def encode(self, plan: Plan) -> tuple[Trees, Findings]:
        return self.stored.encode(plan)


def pieces(store: Store) -> list[StorePiece]:
    rows, step = range(len(store)), store._chunk_rows
    return [StorePiece(store, rows[start : start + step]) for start in rows[::step]]


def lacks_taxa(sample: Store | Trees) -> bool:
    return sample._lacks_taxa if isinstance(sample, Store) else sample.present is not None


def chunk_rows(sample: Store | Trees) -> int:
    """How many trees are unpacked together. In memory, that is all of them."""
    return sample._chunk_rows if isinstance(sample, Store) else len(sample)


def batches_of(sample: Store | Trees) -> Iterator[Trees]:
    step = max(1, chunk_rows(sample))
    return (sample[start : start + step] for start in range(0, len(sample), step))
