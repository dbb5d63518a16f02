"""Counting and listing binary trees. A code is a number whose digit i has the base 2i - 1."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Iterator

import numpy as np

from olatree._coerce import TreeLike, as_trees
from olatree.codes import code_dtype, entry_count
from olatree.errors import OlaError, check_count
from olatree.space.shapes import Shapes
from olatree.trees import Trees, assemble, checked_taxa, require_binary, require_whole


def count_trees(n_taxa: int, *, rooted: bool = True, shapes: bool = False) -> int:
    """The exact number of binary topologies, or with `shapes` of those whose leaves have no names.

    Examples
    --------
    >>> ot.count_trees(20), ot.count_trees(20, shapes=True)
    (8200794532637891559375, 293547)
    """
    entries = entry_count(n_taxa, rooted)
    if shapes:
        return Shapes(int(n_taxa), rooted).count()
    return math.factorial(2 * entries) // math.factorial(entries) >> entries


def rank(trees: TreeLike) -> list[int]:
    """The place of each binary topology, from 0, when all codes are sorted.

    Examples
    --------
    >>> ot.rank([[0, -1, -2], [0, 1, 2]])
    [0, 14]
    """
    trees = as_trees(trees)
    require_whole(trees, "The rank")
    require_binary(trees, "The rank")
    ranks = np.zeros(len(trees), object)
    for column, entries in enumerate(trees.codes.T):
        ranks = ranks * (2 * column + 1) + (entries.astype(object) + column)
    return list(ranks)


def unrank(
    ranks: int | Iterable[int],
    n_taxa: int,
    *,
    rooted: bool = True,
    taxa: Iterable[str] | None = None,
) -> Trees:
    """The trees with these ranks. The inverse of `rank`.

    Examples
    --------
    >>> ot.unrank(14, 4).codes.tolist()
    [[0, 1, 2]]
    """
    entries, total = entry_count(n_taxa, rooted), count_trees(n_taxa, rooted=rooted)
    wanted = list(ranks) if isinstance(ranks, Iterable) else [ranks]
    for row, value in enumerate(wanted):
        if not isinstance(value, numbers.Integral) or not 0 <= int(value) < total:
            raise OlaError(
                f"The rank in row {row} must be a whole number from 0 to count_trees({n_taxa}) - 1."
            )
    rest = np.array([int(value) for value in wanted], np.int64 if total < 2**63 else object)
    codes = np.empty((len(wanted), entries), code_dtype(entries))
    for column in reversed(range(entries)):
        codes[:, column] = rest % (2 * column + 1) - column
        rest //= 2 * column + 1
    return assemble(codes, checked_taxa(taxa, entries, rooted), bool(rooted))


def iter_trees(
    n_taxa: int,
    *,
    rooted: bool = True,
    taxa: Iterable[str] | None = None,
    batch_size: int = 1000,
    shapes: bool = False,
) -> Iterator[Trees]:
    """All binary topologies in the order of their ranks, lazily, in batches.

    With `shapes`, one tree of each unlabelled shape, with its leaves in the order "shape".

    Examples
    --------
    >>> [ot.to_newick(batch) for batch in ot.iter_trees(3)]
    [['((0,1),2);', '((0,2),1);', '(0,(1,2));']]
    """
    step = check_count("batch_size", batch_size, 1)
    leaves = checked_taxa(taxa, entry_count(n_taxa, rooted), rooted)
    if shapes:
        return Shapes(len(leaves), bool(rooted)).batches(leaves, step)
    total, names = count_trees(n_taxa, rooted=rooted), leaves.names
    return (
        unrank(range(start, min(start + step, total)), n_taxa, rooted=rooted, taxa=names)
        for start in range(0, total, step)
    )
