"""Joins samples, and cuts them into batches."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from olatree.trees import BLANKS, Trees, assemble, filled


def concatenate(samples: Sequence[Trees]) -> Trees:
    """Stack samples that have the same taxon order and rooting."""
    if len(samples) == 1:
        return samples[0]
    parts: dict[str, Any] = {
        name: np.concatenate([filled(sample, name) for sample in samples])
        for name in BLANKS
        if any(getattr(sample, name) is not None for sample in samples)
    }
    if any(sample.names is not None for sample in samples):
        names = (sample.names or [""] * len(sample) for sample in samples)
        parts["names"] = tuple(itertools.chain.from_iterable(names))
    codes = np.concatenate([sample.codes for sample in samples])
    return assemble(codes, samples[0]._taxa, samples[0].rooted, **parts)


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
