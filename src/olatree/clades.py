"""The clades of a sample, as numbers. In unrooted trees they are the splits, seen from taxa[0]."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from olatree._kernels import clades as kernel
from olatree.arrays import Int32s, contiguous, int32
from olatree.parallel import ordered_map, row_blocks
from olatree.trees import Trees


def fingerprints(trees: Trees, rows: slice) -> NDArray[np.uint64]:
    joined = None if trees.joined is None else trees.joined[rows]
    return kernel.fingerprints(int32(trees.codes[rows]), contiguous(joined))


def number_clades(samples: list[Trees], threads: int | None) -> tuple[list[Int32s], int]:
    """For each sample, tree and node -i, its clade's number, or -1 inside a polytomy.

    Also gives the count of distinct clades.
    """
    table = kernel.CladeTable()

    def blocks(trees: Trees) -> Iterator[NDArray[np.uint64]]:
        spans = row_blocks(len(trees), trees.n_taxa)
        return ordered_map(lambda rows: fingerprints(trees, rows), spans, threads)

    numbers = [np.concatenate([table.number(block) for block in blocks(s)]) for s in samples]
    return numbers, len(table)
