"""A local search over codes, under a new leaf order at each step."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from olatree._base.arrays import Floats, as_numbers
from olatree._base.seeds import Seed, generator
from olatree._coerce import TreeLike, one_tree
from olatree._nodes.parents import recode
from olatree.errors import OlaError, check_count, counted
from olatree.space.moves import with_one_entry_changed
from olatree.trees import Trees, assemble, require_binary, taxa_of

Cost = Callable[[Trees], ArrayLike]
Proposals = Callable[[Trees, int], Iterable[Trees]]
"""From a tree and a count, batches of at most so many other trees in all."""

_ENTRIES_A_BATCH = 2**20


@dataclass(frozen=True, eq=False)
class Minimum:
    """What `minimize` found.

    Attributes
    ----------
    tree : Trees
        The best topology, under the taxon order and the rooting of the start.
    cost : float
    costs : array
        That of the start, and the lowest so far after each step.
    evaluations : int
        How many trees were given to the cost.
    converged : bool
        False if the budget ran out first.
    """

    tree: Trees
    cost: float
    costs: Floats
    evaluations: int
    converged: bool


def minimize(
    cost: Cost,
    start: TreeLike,
    *,
    seed: Seed = None,
    patience: int = 10,
    size: int = 10_000,
    budget: int = 10_000_000,
    batch_size: int | None = None,
    progress: bool | None = None,
) -> Minimum:
    """Search for a binary topology of low cost. The minimum may be local, so try several starts.

    Each step draws a leaf order, tries the codes that then differ from the tree's in one entry, and
    moves to the best of them unless that is worse.

    Parameters
    ----------
    cost : callable
        Takes `Trees`, and gives a number for each. They have no lengths, and are always under the
        taxon order and the rooting of the start.
    start : tree
        A binary one. Only its topology counts.
    seed : optional
    patience : int
        Stop after so many steps in a row without gain.
    size : int
        A step draws so many of the neighbours if there are more, as there are above 100 taxa.
    budget : int
        The most trees to give to `cost`.
    batch_size : int, optional
        The most trees in one call. By default they have about a million entries.
    progress : bool, optional
        By default it is shown in a terminal.

    Examples
    --------
    >>> sequences = ot.score.Alignment({"a": "AA", "b": "CC", "c": "AA", "d": "CC"})
    >>> found = ot.minimize(lambda trees: ot.score.parsimony(trees, sequences), "(a,b,(c,d));")
    >>> ot.to_newick(found.tree), found.cost
    (['(a,(b,d),c);'], 2.0)
    """
    if not callable(cost):
        raise OlaError("cost must be a function that takes Trees and gives a number for each.")
    for name, count in {"patience": patience, "size": size, "budget": budget}.items():
        check_count(name, count, 1)
    tree, rng = one_tree(start), generator(seed)
    require_binary(tree, "A search")
    if batch_size is None:
        batch_size = max(1, _ENTRIES_A_BATCH // tree.n_taxa)
    propose = partial(_reordered_neighbors, size, check_count("batch_size", batch_size, 1), rng)
    topology = assemble(tree.codes, taxa_of(tree), tree.rooted)
    return descend(cost, topology, propose, rng, patience, budget, progress)


def _reordered_neighbors(
    size: int, batch_size: int, rng: np.random.Generator, tree: Trees, most: int
) -> Iterator[Trees]:
    taxa, entries = taxa_of(tree), tree.codes.shape[1]
    shuffled = taxa.take(rng.permutation(tree.n_taxa))
    code, total = recode(tree, shuffled, tree.rooted).codes[0], entries * (entries - 1)
    picks = rng.choice(total, min(total, size, most), replace=False)
    for first in range(0, len(picks), batch_size):
        codes = with_one_entry_changed(code, picks[first : first + batch_size])
        yield recode(assemble(codes, shuffled, tree.rooted), taxa, tree.rooted)


def descend(
    cost: Cost,
    tree: Trees,
    propose: Proposals,
    rng: np.random.Generator,
    patience: int,
    budget: int,
    progress: bool | None,
) -> Minimum:
    costs, evaluations = [float(_costs_of(cost, tree)[0])], 1
    idle = 0 if tree.codes.shape[1] > 1 else patience
    hidden = None if progress is None else not progress
    with tqdm(desc="searching", unit=" trees", unit_scale=True, disable=hidden, leave=False) as bar:
        while idle < patience and evaluations < budget:
            lowest, best = math.inf, tree
            for batch in propose(tree, budget - evaluations):
                found = _costs_of(cost, batch)
                if found.min() <= lowest:
                    lowest = float(found.min())
                    best = batch[[int(rng.choice(np.flatnonzero(found == lowest)))]]
                evaluations += len(batch)
                bar.update(len(batch))
            idle = 0 if lowest < costs[-1] else idle + 1
            # A move at equal cost is no gain, but may lead off a plateau.
            tree = best if lowest <= costs[-1] else tree
            costs.append(min(lowest, costs[-1]))
            bar.set_postfix_str(f"cost {costs[-1]:.10g}", refresh=False)
    return Minimum(tree, costs[-1], np.array(costs), evaluations, idle >= patience)


def _costs_of(cost: Cost, trees: Trees) -> Floats:
    found = as_numbers(cost(trees), "The result of cost").astype(float)
    if found.shape != (len(trees),):
        raise OlaError(
            f"cost gave the shape {found.shape} for {counted(len(trees), 'tree')}. It must give "
            "one number for each tree of its batch."
        )
    if np.isnan(found).any():
        raise OlaError("cost gave NaN. Give infinity to a tree that is not to be chosen.")
    return found
