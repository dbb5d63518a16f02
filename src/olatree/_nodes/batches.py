"""Joins samples, and cuts them into batches."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from olatree._base.data import FEWER_KEYS, raw
from olatree._base.limits import check_memory
from olatree._base.parts import DATA_PARTS, PARTS
from olatree.trees import Trees, assemble, has_data, parts_of, size_of, taxa_of

_PADDED = "Each takes room for all the taxa. Use iter_read, or for unrelated trees --anonymous."


def concatenate(samples: Sequence[Trees]) -> Trees:
    """Stack samples that have the same taxon order and rooting."""
    if len(samples) == 1:
        return samples[0]
    sizes = list(map(size_of, samples))
    parts = {
        name: part.join([getattr(sample, name) for sample in samples], sizes)
        for name, part in PARTS.items()
        if not all(part.is_absent(getattr(sample, name)) for sample in samples)
    }
    codes = np.concatenate([sample.codes for sample in samples])
    return assemble(codes, taxa_of(samples[0]), samples[0].rooted, **parts)


def gathered(batches: Iterable[Trees]) -> Trees:
    """All the batches as one sample. Data that will not fit are refused before they fill memory."""
    found, size = [], 0
    for batch in batches:
        found.append(batch)
        if batch.present is not None:
            arrays = (part for part in parts_of(batch).values() if isinstance(part, np.ndarray))
            size += batch.codes.nbytes + sum(array.nbytes for array in arrays)
            check_memory(2 * size, "Joining the trees read so far", _PADDED)
        if has_data(batch):
            size += sum(raw(v).nbytes for name in DATA_PARTS for v in getattr(batch, name).values())
            check_memory(2 * size, "Joining the annotations read so far", FEWER_KEYS)
    return concatenate(found)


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
