"""`.zarr` stores: the arrays of an `.npz`, chunked and compressed."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from olatree.arrays import Bools, as_row_indices
from olatree.errors import OlaError, counted
from olatree.formats.columns import ROW_ARRAYS, SHARED_ARRAYS, Columns, row_arrays, shared_arrays
from olatree.formats.folders import kind_of, new_array, put, scale_library, whole_store
from olatree.formats.plan import Findings, Options, Plan, Rooting
from olatree.formats.stored import StoredTrees
from olatree.parallel import ordered_map
from olatree.taxa import Taxa
from olatree.trees import BLANKS, Trees, part_shape, rebatch

CHUNK_ENTRIES = 2**18
MOST_CHUNK_ROWS = 2**14
_BLANKS = BLANKS | {"codes": 0, "names": ""}


class Store:
    """A `.zarr` store of trees, which is read only as far as it is indexed.

    Indexing it as one would `Trees` gives `Trees`. It can be pickled and sent to other processes.

    Attributes
    ----------
    path : pathlib.Path
    taxa : tuple of str
    n_taxa : int
    rooted : bool
    """

    __module__ = "olatree"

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
class StoreRows:
    """A piece that is loaded only when its trees are needed, so a burn-in is never read."""

    store: Store
    rows: range

    @cached_property
    def stored(self) -> StoredTrees:
        return StoredTrees(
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


def pieces(store: Store) -> list[StoreRows]:
    rows, step = range(len(store)), store._chunk_rows
    return [StoreRows(store, rows[start : start + step]) for start in rows[::step]]


class Draft:
    """A store being written. Different processes may write different chunks of it at once."""

    def __init__(self, group: Any, like: Trees, count: int = 0) -> None:
        self.group, self.entries = group, like.codes.shape[1]
        self.chunk_rows = min(MOST_CHUNK_ROWS, max(1, CHUNK_ENTRIES // max(self.entries, 1)))
        for name, values in shared_arrays(like).items():
            dtype = str if name == "taxa" else values.dtype
            put(
                new_array(group, name, shape=values.shape, chunks=values.shape, dtype=dtype),
                ...,
                values,
            )
        dtypes = {"codes": like.codes.dtype, "joined": bool, "names": str}
        self.arrays = {
            name: new_array(
                group,
                name,
                # Down a column, a posterior sample repeats itself.
                transposed=name in ("codes", "joined"),
                shape=part_shape(name, count, self.entries),
                chunks=part_shape(name, self.chunk_rows, max(self.entries, 1)),
                dtype=dtypes.get(name, float),
                fill_value=_BLANKS[name],
            )
            for name in ROW_ARRAYS
        }

    def grow(self, count: int) -> None:
        for array in self.arrays.values():
            array.resize((count, *array.shape[1:]))

    def write_chunk(self, start: int, trees: Trees) -> frozenset[str]:
        """Returns the names of the arrays in which the chunk has something."""
        parts: dict[str, NDArray[Any]] = row_arrays(trees)
        for name, values in parts.items():
            put(self.arrays[name], slice(start, start + len(trees)), values)
        return frozenset(parts)

    def finish(self, written: dict[int, frozenset[str]]) -> None:
        """Drop the arrays that no chunk had, and fill in those that only some had."""
        used = frozenset().union(*written.values())
        for name in self.arrays.keys() - used:
            del self.group[name]
        for start, names in written.items():
            for name in used - names:
                put(self.arrays[name], slice(start, start + self.chunk_rows), _BLANKS[name])
        self.group.attrs["arrays"] = sorted(used)


def write(
    first: Trees, blocks: Iterable[Trees], path: str | os.PathLike[str], threads: int | None
) -> None:
    with whole_store(path, "trees") as group:
        draft = Draft(group, first)

        def placed() -> Iterator[tuple[int, Trees]]:
            count = 0
            for chunk in rebatch(blocks, draft.chunk_rows):
                # Growing rewrites the metadata, so it is done in ever larger steps.
                if count + len(chunk) > draft.arrays["codes"].shape[0]:
                    draft.grow(2 * count + draft.chunk_rows)
                yield count, chunk
                count += len(chunk)
            sizes.append(count)

        sizes: list[int] = []
        written = dict(
            ordered_map(lambda job: (job[0], draft.write_chunk(*job)), placed(), threads)
        )
        draft.grow(sizes[0])
        draft.finish(written)
