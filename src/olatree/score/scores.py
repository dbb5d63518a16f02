"""Parsimony, likelihood and its gradient, for batches of trees."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from olatree._base.arrays import Floats, Int32s, Int64s
from olatree._base.choices import Gaps
from olatree._base.outlines import Outline
from olatree._base.progress import tracked
from olatree._base.threads import ordered_map, row_blocks
from olatree._coerce import TreeLike, as_trees
from olatree._kernels.scores import scores as kernel
from olatree.errors import OlaError, check_choice
from olatree.score.alignment import Alignment, AlignmentLike, as_alignment, columns_of, rows_for
from olatree.score.columns import Packed
from olatree.score.models import Model, model_of
from olatree.trees import Trees, filled, outline_of, replace, topology_of

Result = TypeVar("Result")

GAPS = get_args(Gaps)
# A task takes so many blocks of columns, and trees for so many pairs of a taxon and a block.
_BLOCKS_A_TASK = 64
_WORK_A_TASK = 2**18


@dataclass(frozen=True, eq=False)
class Gradient:
    """Log-likelihoods, and their derivatives by the trees' lengths.

    Attributes
    ----------
    log_likelihood : array of shape (m,)
    lengths, stems : arrays
        Shaped like those of `Trees`. They are 0 where there is no edge, and above a root.
    """

    log_likelihood: Floats
    lengths: Floats
    stems: Floats


def parsimony(
    trees: TreeLike, alignment: AlignmentLike, *, gaps: Gaps = "missing", threads: int | None = None
) -> Int64s:
    """The fewest substitutions that each tree needs. A polytomy is one node, with one state.

    Parameters
    ----------
    trees : Trees or Newick
        Rooted or not. Each is scored on the sequences of its own taxa.
    alignment : Alignment
    gaps : {"missing", "state"}
        With "state", ``-`` is a fifth state, and ``?`` any of the five.
    threads : int, optional
        By default all cores.

    Examples
    --------
    >>> sequences = ot.score.Alignment({"a": "AC", "b": "AC", "c": "G-", "d": "G-"})
    >>> ot.score.parsimony("(a,b,(c,d)); (a,c,(b,d));", sequences, gaps="state").tolist()
    [2, 4]
    """
    check_choice("gaps", gaps, GAPS)
    trees, alignment = topology_of(as_trees(trees)), as_alignment(alignment)
    columns = columns_of(alignment)
    packed = columns.for_parsimony if gaps == "missing" else columns.for_parsimony_with_gaps

    def count(rows: slice, sequences: Int32s, outline: Outline, own: Packed) -> Int64s:
        return kernel.count_changes(sequences, outline, *own)

    counts = np.zeros(len(trees), np.int64)
    for rows, part in _in_tasks(count, trees, alignment, packed, threads):
        counts[rows] += part
    return counts


def log_likelihood(
    trees: TreeLike,
    alignment: AlignmentLike,
    *,
    rates: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    gamma: float | None = None,
    threads: int | None = None,
) -> Floats:
    """The natural log of each tree's likelihood, with its own lengths. Jukes-Cantor by default.

    Parameters
    ----------
    trees : Trees or Newick
        Rooted or not. Each is scored on the sequences of its own taxa. Gaps are missing data.
    alignment : Alignment
    rates : six numbers, optional
        The relative rates of GTR: AC, AG, AT, CG, CT and GT.
    frequencies : four numbers, optional
        Of A, C, G and T. By default they are equal.
    gamma : float, optional
        The shape of gamma rates across sites, in four categories.
    threads : int, optional
        By default all cores.

    Examples
    --------
    >>> ot.score.log_likelihood("(a:0.1,b:0.2);", {"a": "AC", "b": "AT"}).round(4).tolist()
    [-5.5526]
    """
    model = model_of(rates, frequencies, gamma)
    return likelihoods_and_slopes(as_trees(trees), as_alignment(alignment), model, threads)[0]


def length_gradient(
    trees: TreeLike,
    alignment: AlignmentLike,
    *,
    rates: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    gamma: float | None = None,
    threads: int | None = None,
) -> Gradient:
    """`log_likelihood`, and its derivatives by all the lengths, from one more pass."""
    model, trees = model_of(rates, frequencies, gamma), as_trees(trees)
    totals, slopes = likelihoods_and_slopes(
        trees, as_alignment(alignment), model, threads, with_slopes=True
    )
    return Gradient(totals, slopes[:, :-1].reshape(*trees.codes.shape, 2), slopes[:, -1])


def likelihoods_and_slopes(
    trees: Trees,
    alignment: Alignment,
    model: Model,
    threads: int | None,
    with_slopes: bool = False,
    trees_before: int = 0,
) -> tuple[Floats, Floats]:
    """Log-likelihoods, and a row of slopes for each tree: by its lengths, and last by its stem."""
    edges = 2 * trees.codes.shape[1] + 1
    # With its place for a length, an outline tells where each edge is held. The root's is unused.
    places = np.broadcast_to(np.arange(edges, dtype=float), (len(trees), edges))
    numbered = replace(
        topology_of(trees),
        lengths=places[:, :-1].reshape(*trees.codes.shape, 2),
        stems=None if trees.rooted else places[:, -1],
    )

    def of_task(
        rows: slice, sequences: Int32s, outline: Outline, own: Packed
    ) -> tuple[Floats, Floats]:
        where = np.nan_to_num(outline.lengths, nan=edges).astype(np.intp)
        lengths = np.take_along_axis(_flat_lengths(trees[rows]), where, axis=1)
        _check_lengths(lengths, trees_before + rows.start)
        outline = outline._replace(lengths=lengths)
        totals, by_node = kernel.likelihoods(sequences, outline, *own, model, with_slopes)
        by_edge = np.zeros((len(totals), edges + 1 if with_slopes else 0))
        if with_slopes:
            np.put_along_axis(by_edge, where, by_node, axis=1)
        return totals, by_edge[:, :edges]

    totals, slopes = np.zeros(len(trees)), np.zeros((len(trees), edges if with_slopes else 0))
    packed = columns_of(alignment).for_likelihood
    for rows, (own_totals, own_slopes) in _in_tasks(of_task, numbered, alignment, packed, threads):
        totals[rows] += own_totals
        slopes[rows] += own_slopes
    return totals, slopes


def _flat_lengths(trees: Trees) -> Floats:
    """The lengths, the stem, and a 0 that stands for no edge."""
    pairs = filled(trees, "lengths").reshape(len(trees), -1)
    return np.column_stack([pairs, filled(trees, "stems"), np.zeros(len(trees))])


def _check_lengths(lengths: Floats, trees_before: int) -> None:
    if (is_bad := ~(np.isfinite(lengths) & (lengths >= 0))).any():
        number, length = trees_before + is_bad.any(axis=1).argmax() + 1, lengths[is_bad][0]
        fault = "an edge with no length" if np.isnan(length) else f"an edge of length {length:g}"
        raise OlaError(
            f"Tree {number} has {fault}, and a likelihood needs lengths of 0 or more on all edges. "
            "Give it such lengths, or score it by parsimony."
        )


def _in_tasks(
    work: Callable[[slice, Int32s, Outline, Packed], Result],
    trees: Trees,
    alignment: Alignment,
    packed: Packed,
    threads: int | None,
) -> Iterator[tuple[slice, Result]]:
    """`work` on some trees and some columns at a time. The cuts do not depend on the threads."""
    by_slot = np.full(2 * trees.n_taxa, -1, np.int32)
    by_slot[: trees.n_taxa] = rows_for(alignment, trees)
    spans = row_blocks(len(packed.leaves), 1, _BLOCKS_A_TASK)
    width = trees.n_taxa * max(4, spans[0].stop)

    def run(task: tuple[slice, slice]) -> tuple[slice, Result]:
        rows, span = task
        outline, own = outline_of(trees[rows]), Packed(packed.leaves[span], packed.weights[span])
        return rows, work(rows, by_slot[outline.slots], outline, own)

    blocks = row_blocks(len(trees), width, _WORK_A_TASK) if len(trees) else []
    with tracked("scoring", len(trees), " trees") as advance:
        for rows, result in ordered_map(run, itertools.product(blocks, spans), threads):
            advance((rows.stop - rows.start) / len(spans))
            yield rows, result
