"""The first pass of a reading whose taxa depend on all its trees."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from olatree._base import limits
from olatree._base.arrays import Bools
from olatree._base.taxa import Taxa
from olatree.errors import counted
from olatree.formats.pieces.options import Options
from olatree.formats.workers import Task, Workers

# A denser union is of use even if it outgrows the memory, because it can be streamed.
_SPARSE = 0.05
_REMEDY = "If the trees are unrelated, as with gene names, use --anonymous (anonymous=True)."


def taxa_of_all(
    workers: Workers, tasks: Iterable[Task], first: Taxa, options: Options
) -> tuple[Taxa, int]:
    """Also gives how many taxa were pruned. `first` has those of the first tree, or the order."""
    if options.anonymous:
        return Taxa.numbered(max(workers.map(partial(_most_leaves, options), tasks))), 0
    if options.union:
        return _union(workers.map(partial(_all_taxa, options), tasks), first, options), 0
    shared, others = np.ones(len(first), bool), set[str]()
    for own_shared, own_others in workers.map(partial(_shared, first, options), tasks):
        shared &= own_shared
        others |= own_others
    return first.take(np.flatnonzero(shared)), int((~shared).sum()) + len(others)


def _most_leaves(options: Options, task: Task) -> int:
    return max(int(piece.leaf_counts(options).max()) for piece in task.pieces())


def _shared(taxa: Taxa, options: Options, task: Task) -> tuple[Bools, set[str]]:
    shared, others = np.ones(len(taxa), bool), set[str]()
    for piece in task.pieces():
        in_all, has_others = piece.shared(taxa, options)
        shared &= in_all
        if has_others:
            own, _ = piece.all_taxa(options)
            others.update(own.take(np.flatnonzero(taxa.locate(own) < 0)).names)
    return shared, others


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
        if leaves / trees / len(names) < _SPARSE:
            check_union_fits(trees, len(names), options)
    # As in any reading, a blank and an underscore match, unless the first tree has both spellings.
    spellings = {name.replace(" ", "_"): name for name in reversed(names)}
    kept = {*spellings.values(), *first.names}
    taxa = Taxa.of(name for name in names if name in kept)
    return taxa.sorted(str(options.order or ("file" if all_stored else "natural")))[0]


def check_union_fits(trees: int, taxa: int, options: Options) -> None:
    # The batches, their copy as one sample, and as much again for the work on them.
    size = 4 * trees * taxa * (22 if options.lengths else 6)
    what = f"Working on {counted(trees, 'tree')} with a union of {taxa:,} taxa"
    limits.check_memory(size, what, "Read fewer trees." if options.anonymous else _REMEDY)
