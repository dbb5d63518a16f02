"""Writes `.zarr` stores of trees, chunk by chunk."""

import os
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from numpy.typing import NDArray

from olatree._base.parts import Role, Size
from olatree._base.threads import ordered_map
from olatree._nodes.batches import rebatch
from olatree.formats.store.checksums import checksum
from olatree.formats.store.columns import ROW_ARRAYS, row_arrays, shared_arrays
from olatree.formats.store.folders import new_array, put, whole_store
from olatree.trees import Trees

CHUNK_ENTRIES = 2**18
MOST_CHUNK_ROWS = 2**14


Checksums: TypeAlias = dict[str, str]
"""For each array in which a chunk has something, the checksum of that."""


class Draft:
    """A store being written. Different processes may write different chunks of it at once."""

    def __init__(self, group: Any, like: Trees, count: int = 0) -> None:
        self.group, self.entries = group, like.codes.shape[1]
        self.chunk_rows = min(MOST_CHUNK_ROWS, max(1, CHUNK_ENTRIES // max(self.entries, 1)))
        for name, values in shared_arrays(like).items():
            dtype = str if name == "taxa" else values.dtype
            axes = ("taxa",) * values.ndim
            array = new_array(
                group, name, axes, shape=values.shape, chunks=values.shape, dtype=dtype
            )
            put(array, ..., values)
        self.arrays = {
            name: new_array(
                group,
                name,
                part.axes,
                # Down a column, a posterior sample repeats itself.
                transposed=part.role is Role.TOPOLOGY,
                shape=part.shape(Size(count, self.entries)),
                chunks=part.shape(Size(self.chunk_rows, max(self.entries, 1))),
                dtype=like.codes.dtype if name == "codes" else part.dtype,
                fill_value=part.blank,
            )
            for name, part in ROW_ARRAYS.items()
        }

    def resize(self, count: int) -> None:
        for array in self.arrays.values():
            array.resize((count, *array.shape[1:]))

    def write_chunk(self, start: int, trees: Trees) -> Checksums:
        return {name: self._put(name, start, values) for name, values in row_arrays(trees).items()}

    def _put(self, name: str, start: int, values: NDArray[Any]) -> str:
        put(self.arrays[name], slice(start, start + len(values)), values)
        return checksum(values, ROW_ARRAYS[name])

    def finish(self, written: dict[int, Checksums]) -> None:
        """Drop the arrays that no chunk had, and fill in those that only some had."""
        used, count = set[str]().union(*written.values()), self.arrays["codes"].shape[0]
        for name in self.arrays.keys() - used:
            del self.group[name]
        for start, sums in written.items():
            size = Size(min(self.chunk_rows, count - start), self.entries)
            for name in used - sums.keys():
                blank = ROW_ARRAYS[name].as_array(ROW_ARRAYS[name].filled(None, size))
                sums[name] = self._put(name, start, blank)
        joined = {
            name: "".join(written[row][name] for row in sorted(written)) for name in sorted(used)
        }
        self.group.attrs.update(arrays=sorted(used), block_rows=self.chunk_rows, checksums=joined)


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
        draft.finish(written)
