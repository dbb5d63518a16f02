"""The clades of a sample, as numbers. In unrooted trees they are the splits, seen from taxa[0]."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int32s, contiguous, int32
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels.distances import clades as kernel
from olatree.trees import Trees


def fingerprints(trees: Trees, threads: int | None) -> Iterator[tuple[slice, NDArray[np.uint64]]]:
    """Each block of rows in turn, with the fingerprints of its clades."""

    def of_block(rows: slice) -> tuple[slice, NDArray[np.uint64]]:
        joined = None if trees.joined is None else trees.joined[rows]
        return rows, kernel.fingerprints(int32(trees.codes[rows]), contiguous(joined))

    return ordered_map(of_block, row_blocks(len(trees), trees.n_taxa), threads)


def number_clades(samples: list[Trees], threads: int | None) -> tuple[list[Int32s], int]:
    """For each sample, tree and node -i, its clade's number, or -1 inside a polytomy.

    Also gives the count of distinct clades.
    """
    table = kernel.CladeTable()
    numbers = [
        np.concatenate([table.number(block) for _, block in fingerprints(trees, threads)])
        for trees in samples
    ]
    return numbers, len(table)
