"""The first pass of a reading whose taxa depend on all its trees."""

from collections.abc import Iterable
from functools import partial, reduce

import numpy as np

from olatree._base import limits
from olatree._base.arrays import Bools
from olatree._base.taxa import Taxa
from olatree.errors import OlaError, counted
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import SparseUnionError
from olatree.formats.workers import Task, Workers

# A denser union is of use even if it outgrows the memory, because it can be streamed.
_SPARSE = 0.05
_REMEDY = "If the trees are unrelated, as with gene names, use --anonymous (anonymous=True)."


def taxa_of_all(workers: Workers, tasks: Iterable[Task], first: Taxa, options: Options) -> Taxa:
    """`first` has the taxa of the first tree, or of the given order."""
    if options.anonymous:
        return Taxa.numbered(max(workers.map(partial(_most_leaves, options), tasks)))
    if options.union:
        return _union(workers.map(partial(_all_taxa, options), tasks), first, options)
    shared = reduce(np.logical_and, workers.map(partial(_shared, first, options), tasks))
    return first.take(np.flatnonzero(shared))


def _most_leaves(options: Options, task: Task) -> int:
    return max(piece.most_leaves(options) for piece in task.pieces())


def _shared(taxa: Taxa, options: Options, task: Task) -> Bools:
    return reduce(np.logical_and, (piece.shared(taxa, options) for piece in task.pieces()))


def _all_taxa(options: Options, task: Task) -> tuple[list[str], int, int, bool]:
    """The names, the numbers of trees and of leaves, and whether the trees were stored as codes."""
    names, leaves, stored = dict[str, None](), 0, False
    for piece in task.pieces():
        taxa, count = piece.all_taxa(options)
        names |= dict.fromkeys(taxa.names)
        leaves, stored = leaves + count, piece.is_stored
    return list(names), len(task.rows), leaves, stored


def _union(
    found: Iterable[tuple[list[str], int, int, bool]], first: Taxa, options: Options
) -> Taxa:
    names: dict[str, None] = {}
    trees = leaves = 0
    all_stored = True
    for own, own_trees, own_leaves, stored in found:
        names |= dict.fromkeys(own)
        trees, leaves, all_stored = trees + own_trees, leaves + own_leaves, all_stored and stored
        if (density := leaves / trees / len(names)) < options.sparsest_union:
            raise SparseUnionError(f"The trees share few taxa. {_REMEDY}")
        if density < _SPARSE:
            check_union_fits(trees, len(names), options)
    # As in any reading, a blank and an underscore match, unless the first tree has both spellings.
    spellings = {name.replace(" ", "_"): name for name in reversed(names)}
    kept = {*spellings.values(), *first.names}
    taxa = Taxa.of(name for name in names if name in kept)
    return taxa.sorted(str(options.order or ("file" if all_stored else "natural")))[0]


def check_union_fits(trees: int, taxa: int, options: Options) -> None:
    size = 2 * trees * taxa * (22 if options.lengths else 6)
    what = f"Working on {counted(trees, 'tree')} with a union of {taxa:,} taxa"
    try:
        limits.check_memory(size, what, "Read fewer trees." if options.anonymous else _REMEDY)
    except OlaError as error:
        raise SparseUnionError(str(error)) from None
