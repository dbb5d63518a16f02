"""Joins samples, and cuts them into batches."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.data import FEWER_KEYS
from olatree._base.limits import check_memory
from olatree._base.parts import DATA_PARTS, PARTS
from olatree._base.values import raw
from olatree.trees import Trees, assemble, has_data, parts_of, replace, size_of, taxa_of

_BATCHES_TO_JUDGE_BY = 4
_PADDED = "Each takes room for all the taxa. Use iter_read, or for unrelated trees --anonymous."


def concatenate(samples: Sequence[Trees], **stacked: NDArray[Any]) -> Trees:
    """Stack samples that have the same taxon order and rooting. Some arrays may be `stacked`."""
    if len(samples) == 1:
        return samples[0]
    sizes = list(map(size_of, samples))
    parts = {
        name: part.join([getattr(sample, name) for sample in samples], sizes)
        for name, part in PARTS.items()
        if name not in stacked
        and not all(part.is_absent(getattr(sample, name)) for sample in samples)
    }
    if "codes" not in stacked:
        parts["codes"] = np.concatenate([sample.codes for sample in samples])
    return assemble(taxa=taxa_of(samples[0]), rooted=samples[0].rooted, **parts | stacked)


class _Preallocated:
    """Moves the largest arrays of each batch to their final place, so that they are held once.

    Room that is never used costs only addresses.
    """

    def __init__(self, like: Trees, room: int) -> None:
        self.used, self.room = 0, room
        self.arrays: dict[str, Any] = {}
        for name in ("codes", "lengths"):
            if (part := getattr(like, name)) is not None:
                with suppress(MemoryError):
                    self.arrays[name] = np.empty((room, *part.shape[1:]), part.dtype)

    def moved_in(self, batch: Trees) -> Trees:
        rows, self.used = slice(self.used, self.used + len(batch)), self.used + len(batch)
        for name in list(self.arrays):
            if self.used > self.room or getattr(batch, name) is None:
                del self.arrays[name]
            else:
                self.arrays[name][rows] = getattr(batch, name)
        return replace(batch, **{name: array[rows] for name, array in self.arrays.items()})

    def stacked(self) -> dict[str, Any]:
        return {name: array[: self.used] for name, array in self.arrays.items()}


def gathered(batches: Iterable[Trees], expected: int = 0) -> Trees:
    """All the batches, of which about so many are `expected`, as one sample.

    Data that will not fit are refused before they fill memory.
    """
    found, size, whole = [], 0, None
    for batch in batches:
        found.append(whole.moved_in(batch) if whole else batch)
        if len(found) == _BATCHES_TO_JUDGE_BY and expected > 2 * len(found):
            whole = _Preallocated(batch, 2 * expected * max(map(len, found)))
            found = list(map(whole.moved_in, found))
        if batch.present is not None:
            arrays = (part for part in parts_of(batch).values() if isinstance(part, np.ndarray))
            size += batch.codes.nbytes + sum(array.nbytes for array in arrays)
            check_memory(2 * size, "Joining the trees read so far", _PADDED)
        if has_data(batch):
            size += sum(
                raw(v).nbytes for name in DATA_PARTS for v in getattr(batch, name).columns.values()
            )
            check_memory(2 * size, "Joining the annotations read so far", FEWER_KEYS)
    return concatenate(found, **whole.stacked() if whole else {})


def rebatch(samples: Iterable[Trees], size: int, first: int = 0) -> Iterator[Trees]:
    """The same trees in batches of `size`, after one of `first` if given, and the rest last."""
    waiting: list[Trees] = []
    room = first or size
    for sample in samples:
        start = 0
        while len(sample) - start >= room:
            yield concatenate([*waiting, sample[start : start + room]])
            waiting, start, room = [], start + room, size
        if start < len(sample):
            waiting.append(sample[start:])
            room -= len(sample) - start
    if waiting:
        yield concatenate(waiting)
