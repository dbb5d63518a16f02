"""Distances between trees that lack taxa. Each pair is compared on the taxa that it shares.

A pair with too few of them to differ at all, under three if rooted or four if not, gets NaN.
"""

from collections.abc import Callable

import numpy as np

from olatree._base.arrays import Bools, Ints, int32
from olatree._base.numbering import taxa_for
from olatree._kernels.distances import shared as kernel
from olatree._nodes.clades import side_of
from olatree._nodes.parents import recode
from olatree.distances.blocks import Job, Matrix, fill_blocks, rows_a_task
from olatree.trees import Trees, filled, taxa_of


def fewest_to_differ(trees: Trees) -> int:
    return taxa_for(2, trees.rooted)


class Pairs:
    def __init__(self, a: Trees, b: Trees) -> None:
        self.like, self.shape, self.mirror = a, (len(a), len(b)), b is a
        self.a, self.step = side_of(a), rows_a_task(b, 2**19)
        self.b = self.a if b is a else side_of(b)

    def robinson_foulds(self, job: Job, normalized: bool) -> Matrix:
        def fill(out: Matrix, rows: slice, first: int) -> None:
            counter = kernel.CladeCounter(self.like.n_taxa, self.like.rooted)
            counter.fill(self.a, rows.start, self.b, first, normalized, out)

        return fill_blocks(fill, self.shape, np.float64, job, self.mirror, self.step)

    def ola(self, job: Job, places: Ints) -> Matrix:
        def fill(out: Matrix, rows: slice, first: int) -> None:
            kernel.differing_entries(
                self.a, rows.start, self.b, first, int32(places), self.like.rooted, out
            )

        return fill_blocks(fill, self.shape, np.float64, job, self.mirror, self.step)


def by_pruning(
    compute: Callable[[Trees, Trees, Job], Matrix], a: Trees, b: Trees, job: Job
) -> Matrix:
    """Any metric, for one pair of taxon sets at a time. It is slow if there are many sets."""
    matrix = np.full((len(a), len(b)), np.nan)
    sets_of_b = _by_taxon_set(b)
    for held_a, rows in _by_taxon_set(a):
        for held_b, columns in sets_of_b:
            if (shared := held_a & held_b).sum() >= fewest_to_differ(a):
                taxa = taxa_of(a).take(np.flatnonzero(shared))
                x, y = recode(a[rows], taxa, a.rooted), recode(b[columns], taxa, a.rooted)
                matrix[np.ix_(rows, columns)] = compute(x, y, job.for_part(rows, columns))
        job.on_rows(len(rows))
    return matrix


def _by_taxon_set(trees: Trees) -> list[tuple[Bools, Ints]]:
    sets, members = np.unique(filled(trees, "present"), axis=0, return_inverse=True)
    return [(held, np.flatnonzero(members == number)) for number, held in enumerate(sets)]
