"""Distances that count differing entries."""

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Ints
from olatree._base.threads import row_blocks, run_all
from olatree._kernels.distances import hamming as kernel
from olatree.distances.blocks import Fill, Job, Matrix, fill_blocks, lack_taxa
from olatree.distances.shared import Pairs
from olatree.trees import Trees, filled, has_polytomies


def marked_entries(trees: Trees) -> Ints:
    """Integers that are equal when both the entry and its joined mark are."""
    return np.asarray(2 * trees.codes.astype(np.int32) + filled(trees, "joined"))


def ola(a: Trees, b: Trees, job: Job) -> Matrix:
    if lack_taxa(a, b):
        return Pairs(a, b).ola(job, np.arange(a.n_taxa))
    if has_polytomies(a) or has_polytomies(b):
        first = marked_entries(a)
        return hamming(first, first if b is a else marked_entries(b), job)
    return hamming(a.codes, b.codes, job)


def hamming(a: Ints, b: Ints, job: Job) -> Matrix:
    fill, words = hamming_filler(a, b, job.threads)
    # For short rows, working a distance out again is quicker than copying it across.
    return fill_blocks(fill, (len(a), len(b)), np.int32, job, mirror=b is a and words > 100)


def hamming_filler(a: Ints, b: Ints, threads: int | None) -> tuple[Fill, int]:
    """The block function, and the words in a packed row.

    Columns that never vary are skipped, and so are the bits that no column needs.
    """
    low = np.minimum(a.min(axis=0), b.min(axis=0)).astype(np.int64)
    ranges = np.maximum(a.max(axis=0), b.max(axis=0)) - low
    varying, planes = np.flatnonzero(ranges), int(ranges.max(initial=0)).bit_length()
    tiles_a = _bit_planes(a, varying, planes, threads)
    tiles_b = tiles_a if b is a else _bit_planes(b, varying, planes, threads)

    def fill(out: Matrix, rows: slice, first: int) -> None:
        kernel.fill(
            tiles_a[rows.start // kernel.TILE_ROWS :], tiles_b[first // kernel.TILE_ROWS :], out
        )

    return fill, tiles_a[0].size // kernel.TILE_ROWS


def _bit_planes(rows: Ints, columns: Ints, planes: int, threads: int | None) -> NDArray[np.uint64]:
    """Values within a range of 2**planes differ exactly when their low bits do."""
    words = -(-len(columns) // 64)
    tiles = kernel.empty_tiles(len(rows), words, planes)

    def pack(span: slice) -> None:
        block = rows[span.start * kernel.TILE_ROWS : span.stop * kernel.TILE_ROWS]
        block = block if len(columns) == rows.shape[1] else block.take(columns, axis=1)
        byte = np.zeros((len(tiles[span]) * kernel.TILE_ROWS, 64 * words), np.uint8)
        for plane in range(planes):
            if plane % 8 == 0:
                byte[: len(block), : len(columns)] = block >> plane
            bits = np.packbits(byte & (1 << plane % 8)).view(np.uint64)
            tiles[span, :, plane] = bits.reshape(-1, kernel.TILE_ROWS, words).transpose(0, 2, 1)

    run_all(pack, row_blocks(len(tiles), 64 * words * kernel.TILE_ROWS, 2**19), threads)
    return tiles
