"""The classical distances, which compare the clades of rooted trees and the splits of unrooted."""

import numpy as np

from olatree._base.arrays import Floats, Int32s, Ints, int32
from olatree._kernels.distances import clades as kernel
from olatree._nodes.clades import number_clades
from olatree._nodes.parents import code_tree, nodes_of
from olatree._nodes.sweeps import require_lengths
from olatree.distances.blocks import Job, Matrix, fill_blocks, lack_taxa, rows_a_task
from olatree.distances.hamming import hamming_filler
from olatree.distances.shared import Pairs, fewest_to_differ
from olatree.trees import Trees, filled


def robinson_foulds(a: Trees, b: Trees, job: Job) -> Matrix:
    """Common clades are compared as bits, and rare ones through lists of the trees with them."""
    if lack_taxa(a, b):
        return Pairs(a, b).robinson_foulds(job, normalized=False)
    numbers, clades = number_clades([a] if b is a else [a, b], job.threads)
    # Index 0 of the tables below stands for -1, the nodes inside polytomies.
    counts = sum(np.bincount((n + 1).ravel(), minlength=clades + 1) for n in numbers)
    counts = np.append(0, np.asarray(counts)[1:])
    common = counts > max(1, sum(map(len, numbers)) // 32)
    rare = (counts > 0) & ~common
    listed = rare & (counts > 1)
    columns, lists = (int32(np.where(kind, kind.cumsum() - 1, -1)) for kind in (common, listed))

    def describe(own: Int32s) -> tuple[Ints, Int32s, Int32s]:
        bits = np.zeros((len(own), int(common.sum()) + 1), np.int8)
        np.put_along_axis(bits, columns[own + 1], 1, axis=1)
        return bits[:, :-1], lists[own + 1], int32(rare[own + 1].sum(axis=1))

    described = [describe(own) for own in numbers]
    (bits_a, lists_a, rare_a), (bits_b, lists_b, rare_b) = described[0], described[-1]
    fill_common, _ = hamming_filler(bits_a, bits_b, job.threads)
    bounds, holders = kernel.holders(lists_b, int(listed.sum()))

    def fill(out: Matrix, rows: slice, first: int) -> None:
        fill_common(out, rows, first)
        kernel.add_unshared(lists_a[rows], rare_a[rows], rare_b, bounds, holders, out)

    matrix = fill_blocks(fill, (len(a), len(b)), np.int32, job)
    if b is a:
        # A clade of a single tree is in no list, though that tree shares it with itself.
        np.fill_diagonal(matrix, 0)
    return matrix


def normalized_robinson_foulds(a: Trees, b: Trees, job: Job) -> Matrix:
    """As a share of the clades or splits that the two trees have between them."""
    if lack_taxa(a, b) or a.n_taxa < fewest_to_differ(a):
        return Pairs(a, b).robinson_foulds(job, normalized=True)
    of_a, of_b = (t.codes.shape[1] - 1 - filled(t, "joined").sum(axis=1) for t in (a, b))
    return np.asarray(robinson_foulds(a, b, job) / np.maximum(of_a[:, None] + of_b, 1))


def weighted_robinson_foulds(a: Trees, b: Trees, job: Job) -> Matrix:
    return _length_differences(a, b, job, squared=False)


def branch_score(a: Trees, b: Trees, job: Job) -> Matrix:
    squares = _length_differences(a, b, job, squared=True)
    return np.asarray(np.sqrt(squares, out=squares))


def _length_differences(a: Trees, b: Trees, job: Job, squared: bool) -> Matrix:
    """Each tree sums over its own edges, so nothing is subtracted and equal trees give 0."""
    samples = [a] if b is a else [a, b]
    for trees in samples:
        require_lengths(trees, "This metric")
    numbers, clades = number_clades(samples, job.threads)
    leaves, step = a.codes.shape[1] + 1, min(map(rows_a_task, samples))

    def edges(trees: Trees, inner: Int32s) -> tuple[Int32s, Floats]:
        lengths = nodes_of(code_tree(trees)).lengths
        tips = np.broadcast_to(np.arange(leaves), (len(trees), leaves))
        numbered = int32(np.hstack([tips, inner + leaves + 1]))
        return numbered, np.zeros(numbered.shape) if lengths is None else np.nan_to_num(lengths)

    def half(x: tuple[Int32s, Floats], y: tuple[Int32s, Floats], job: Job) -> Matrix:
        def fill(out: Matrix, rows: slice, first: int) -> None:
            kernel.length_differences(x[0][rows], x[1][rows], *y, leaves + 1 + clades, squared, out)

        return fill_blocks(fill, (len(x[0]), len(y[0])), np.float64, job, step=step)

    sides = list(map(edges, samples, numbers))
    matrix = half(sides[0], sides[-1], job)
    matrix += (matrix if b is a else half(sides[1], sides[0], Job(job.threads))).T
    return matrix
