"""Writes `.zarr` stores of trees, chunk by chunk."""

import io
import os
from collections.abc import Iterable, Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.parts import DATA_PARTS, Role
from olatree._base.signals import signals_deferred
from olatree._base.threads import ordered_map, run_all
from olatree._nodes.batches import rebatch
from olatree.formats.store import data_arrays
from olatree.formats.store.checksums import checksum
from olatree.formats.store.columns import ROW_ARRAYS, row_arrays, shared_arrays, version_for
from olatree.formats.store.data_arrays import SpilledBatch
from olatree.formats.store.folders import folder_of, new_array, put, whole_store, writing_to_draft
from olatree.trees import Trees, has_data, size_of, topology_of

CHUNK_ENTRIES = 2**18
MOST_CHUNK_ROWS = 2**14


class Written(NamedTuple):
    """What one chunk left behind. `checksums` has each array in which it had something."""

    checksums: dict[str, str]
    batch: SpilledBatch


class Draft:
    """A store being written. Different processes may write different chunks of it at once."""

    def __init__(self, group: Any, like: Trees, count: int = 0) -> None:
        self.group, self.like = group, topology_of(like[:0])
        self.size = size_of(like)._replace(trees=count)
        width = max(self.size.entries, 1)
        # Many keys make each tree heavy, and a whole chunk is held while it is written.
        weight = 1 + (len(like.node_data) + len(like.edge_data)) // 4
        self.chunk_rows = min(MOST_CHUNK_ROWS, max(1, CHUNK_ENTRIES // (width * weight)))
        self.chunk_size = self.size._replace(trees=self.chunk_rows, entries=width)
        self.arrays = {
            name: new_array(
                group,
                name,
                part.axes,
                # Down a column, a posterior sample repeats itself.
                transposed=part.role is Role.TOPOLOGY,
                shape=part.shape(self.size),
                chunks=part.shape(self.chunk_size),
                dtype=like.codes.dtype if name == "codes" else part.dtype,
                fill_value=part.blank,
            )
            for name, part in ROW_ARRAYS.items()
        }

    def resize(self, count: int) -> None:
        self.size = self.size._replace(trees=count)
        for array in self.arrays.values():
            array.resize((count, *array.shape[1:]))

    def write_chunk(self, start: int, trees: Trees) -> Written:
        sums = {name: self._put(name, start, values) for name, values in row_arrays(trees).items()}
        with (
            writing_to_draft(folder_of(self.group)),
            self._waiting(start, "wb", has_data(trees)) as file,
        ):
            return Written(sums, data_arrays.spill_data(trees, file))

    def _waiting(self, start: int, mode: str, needed: bool) -> IO[bytes]:
        """The file in which a chunk's data wait. `whole_store` removes those with this ending."""
        return (folder_of(self.group) / f"{start}.partial").open(mode) if needed else io.BytesIO()

    def _put(self, name: str, start: int, values: NDArray[Any]) -> str:
        put(self.arrays[name], slice(start, start + len(values)), values)
        return checksum(values)

    def finish(self, written: dict[int, Written], threads: int | None) -> None:
        """Drop the arrays that no chunk had, fill in those that only some had, and add the data."""
        written = dict(sorted(written.items()))
        used = {name for chunk in written.values() for name in chunk.checksums}
        with signals_deferred():
            for name in self.arrays.keys() - used:
                del self.group[name]
        for start, (sums, batch) in written.items():
            for name in used - sums.keys():
                blank = ROW_ARRAYS[name].filled(None, batch.size)
                sums[name] = self._put(name, start, ROW_ARRAYS[name].as_array(blank))
        whole = self._write_data(written, threads)
        rows = sorted(written[0].checksums)
        for name, values in (
            shared_arrays(self.like, version_for([*rows, *whole])) | whole
        ).items():
            self._put_whole(name, values)
        checksums = {name: "".join(c.checksums[name] for c in written.values()) for name in rows}
        with signals_deferred():
            self.group.attrs.update(
                arrays=[*rows, *whole], block_rows=self.chunk_rows, checksums=checksums
            )

    def _put_whole(self, name: str, values: NDArray[Any]) -> None:
        axis = "taxa" if name == "taxa" else f"{name}_bytes"
        axes = (axis,) if values.ndim else ()
        dtype = str if name == "taxa" else values.dtype
        layout: dict[str, Any] = {"shape": values.shape, "chunks": values.shape, "dtype": dtype}
        put(new_array(self.group, name, axes, **layout), ..., values)

    def _write_data(self, written: dict[int, Written], threads: int | None) -> dict[str, Any]:
        """Returns the arrays that list the keys and the strings."""
        batches = [chunk.batch for chunk in written.values()]

        def files() -> Iterator[IO[bytes]]:
            for start, (_, batch) in written.items():
                with self._waiting(start, "rb", bool(batch.columns)) as file:
                    yield file

        def write_chunk(start: int) -> None:
            sums, batch = written[start]
            with self._waiting(start, "rb", bool(batch.columns)) as file:
                for column in columns:
                    name = column.array_name
                    sums[name] = self._put(name, start, column.stored(batch, file))

        columns = data_arrays.settled_columns(batches, files())
        for column in columns:
            axes = DATA_PARTS[column.mapping].axes
            self.arrays[column.array_name] = new_array(
                self.group,
                column.array_name,
                (*axes, f"{column.array_name}_values") if column.kind else axes,
                shape=column.shape(self.size),
                chunks=column.shape(self.size._replace(trees=self.chunk_rows)),
                dtype=column.dtype,
                fill_value=-1 if column.kind is None else np.nan,
            )
        run_all(write_chunk, written if columns else (), threads)
        return data_arrays.json_arrays(columns, batches)


def write(
    first: Trees, blocks: Iterable[Trees], path: str | os.PathLike[str], threads: int | None
) -> None:
    with whole_store(path, "trees") as group:
        draft, count = Draft(group, first), 0

        def placed() -> Iterator[tuple[int, Trees]]:
            nonlocal count
            for chunk in rebatch(blocks, draft.chunk_rows):
                start, count = count, count + len(chunk)
                # Resizing rewrites the metadata, so it is done in ever larger steps.
                if count > draft.arrays["codes"].shape[0]:
                    draft.resize(2 * count + draft.chunk_rows)
                yield start, chunk

        written = dict(
            ordered_map(lambda job: (job[0], draft.write_chunk(*job)), placed(), threads)
        )
        draft.resize(count)
        draft.finish(written, threads)
