"""Shuffled reading of a store, which unpacks each chunk once an epoch and not once a tree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from olatree._base.arrays import Int64s
from olatree._nodes.batches import concatenate
from olatree.formats.store.zarr_reader import Store, chunk_rows
from olatree.trees import Trees

MIXED_CHUNKS = 4


@dataclass
class ChunkSampler:
    count: int
    chunk_rows: int
    rng: np.random.Generator

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[int]:
        starts = self.rng.permutation(np.arange(0, self.count, self.chunk_rows))
        for first in range(0, len(starts), MIXED_CHUNKS):
            rows = (starts[first : first + MIXED_CHUNKS, None] + np.arange(self.chunk_rows)).ravel()
            yield from self.rng.permutation(rows[rows < self.count]).tolist()


class ChunkCache:
    """Holds the chunks of the last batch, which the next one most likely needs too."""

    def __init__(self, store: Store) -> None:
        self.store, self.step = store, chunk_rows(store)
        self.chunks: dict[int, Trees] = {}

    def trees(self, rows: Int64s) -> Trees:
        numbers = rows // self.step
        needed = np.unique(numbers).tolist()
        # A batch may straddle two of the sampler's windows. Any other is too scattered to cache.
        if not 0 < len(needed) <= 2 * MIXED_CHUNKS:
            return self.store[rows]
        for number in needed:
            chunk = self.chunks.pop(number, None)
            self.chunks[number] = chunk or self.store[number * self.step : (number + 1) * self.step]
        self.chunks = dict(list(self.chunks.items())[-2 * MIXED_CHUNKS :])
        parts = [self.chunks[number][rows[numbers == number] % self.step] for number in needed]
        return concatenate(parts)[np.argsort(np.argsort(numbers, kind="stable"))]
