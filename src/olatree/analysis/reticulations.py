"""The reticulation number, or bounds on it, after Markin and Anderson (arXiv:2509.16405)."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from olatree._base.arrays import Int32s, Ints
from olatree._base.choices import OrderName
from olatree._base.limits import check_memory
from olatree._base.seeds import Seed, generator
from olatree._base.threads import thread_count
from olatree._coerce import TreeLike, as_trees
from olatree._nodes.parents import nodes_of
from olatree.analysis.forests import draws
from olatree.analysis.forests.budget import Budget
from olatree.analysis.forests.clusters import Clusters
from olatree.analysis.forests.orders import forest_under, order_of
from olatree.analysis.forests.search import Cluster, search
from olatree.analysis.tally import merge, ungrouped
from olatree.edit import reorder
from olatree.errors import OlaError, check_count, counted, warn
from olatree.trees import Trees, require_rooted, require_whole, taxa_of, topology_of

DEFAULT_BUDGET = 2_000_000
_BUDGET_FOR_A_BOUND = 200_000  # with a given order


@dataclass(frozen=True)
class Reticulation:
    """What `reticulation` found.

    Attributes
    ----------
    count : int
        So many reticulation events are enough to explain the trees.
    order : tuple of str
        The leaf order that gives this count.
    forest : tuple of tuple of str
        The taxa of each of the ``count + 1`` parts of an acyclic agreement forest. The first part
        holds the root. Each later one is a group that moved, and hangs from earlier parts only.
    minimal : bool
        True if no fewer events can do, because `lower_bound` is `count`.
    lower_bound : int
        No network explains the trees with fewer events, however their polytomies are resolved.
    frequencies : tuple of float
        For each part, the share of the forests drawn that hold it. These say nothing until you
        ask for many `forests`.
    """

    count: int
    order: tuple[str, ...]
    forest: tuple[tuple[str, ...], ...]
    minimal: bool
    lower_bound: int = field(default=0, compare=False, kw_only=True)
    frequencies: tuple[float, ...] = field(default=(), compare=False, kw_only=True)

    def __post_init__(self) -> None:
        vars(self)["lower_bound"] = self.count if self.minimal else self.lower_bound
        vars(self)["frequencies"] = self.frequencies or (1.0,) * len(self.forest)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # Earlier releases pickled only the first four.


def reticulation(
    trees: TreeLike,
    *,
    order: OrderName | Iterable[str] | None = None,
    budget: int = DEFAULT_BUDGET,
    seconds: float | None = None,
    forests: int = 1,
    seed: Seed = None,
    threads: int | None = None,
) -> Reticulation:
    """Bound the reticulation events that rooted trees need, and say which lineages moved.

    Polytomies are read as uncertainty, and resolved so that the trees agree where they can.

    Parameters
    ----------
    trees : Trees or Newick
        Two or more rooted trees on the same taxa.
    order : str or sequence of str, optional
        Use this leaf order, such as that of collection dates, instead of searching.
    budget : int
        How much work the search may do. It stops earlier once it has a proof.
    seconds : float, optional
        Also end the search after this time. The result then depends on the machine's speed.
    forests : int
        Draw this many equally good forests, such as 100, and give the most typical. This comes
        after the search, and is not cut short.
    seed, threads : optional
        A seed fixes the result, for any number of threads.

    Examples
    --------
    >>> found = ot.reticulation("(((a,b),c),d); (((a,b),d),c);", order=["a", "b", "c", "d"])
    >>> found.count, found.forest, found.minimal
    (1, (('a', 'b', 'c'), ('d',)), True)
    """
    if seconds is not None and not (isinstance(seconds, numbers.Real) and seconds > 0):
        raise OlaError(f"seconds must be a positive number, not {seconds!r}.")
    if order is not None and (seconds is not None or budget != DEFAULT_BUDGET):
        warn("budget and seconds have no effect with a given order: nothing is searched.")
    if order is not None and forests != 1:
        warn("forests has no effect with a given order, which has only one.")
    trees, limit = as_trees(trees), Budget(check_count("budget", budget, 1), seconds)
    check_count("forests", forests, 1)
    if order is not None:
        return under_order(trees, order, threads)
    return Search(trees, limit, seed, threads).result(forests)


def check_comparable(trees: Trees) -> None:
    require_rooted(trees, "Reticulation")
    require_whole(trees, "Reticulation")
    if len(trees) < 2:
        raise OlaError(f"Reticulation compares two or more trees, not {len(trees)}. Give them all.")


def _warn_of_empty_edges(trees: Trees) -> None:
    nodes = nodes_of(trees)
    if nodes.lengths is None:
        return
    is_empty = (nodes.lengths == 0) & (nodes.parents >= 0)
    if nodes.unreal is not None:
        is_empty &= ~nodes.unreal
    if count := int(is_empty[:, trees.n_taxa :].sum()):
        warn(
            f"The trees have {counted(count, 'inner edge')} of length 0. Such edges usually stand "
            "for polytomies, and their arbitrary order then counts as events. Collapse them, with "
            "--min-length 1e-9 (min_length=1e-9)."
        )


class Search:
    """Making one does the search. `result` then draws the forests."""

    def __init__(self, trees: Trees, budget: Budget, seed: Seed, threads: int | None) -> None:
        check_comparable(trees)
        thread_count(threads)
        _warn_of_empty_edges(trees)
        self.trees, self._budget, self._threads = trees, budget, threads
        self._pieces = Clusters(merge([ungrouped(trees)]).topologies, threads)
        self.clusters: list[Cluster] = search(
            self._pieces.parents, budget, generator(seed), threads
        )

    def result(self, forests: int) -> Reticulation:
        drawn = self._drawn(forests)
        typical = int(np.argmax([shares.sum() for shares in draws.frequencies(drawn)]))
        order = order_of(self._pieces.whole, drawn.pop(typical))
        return self.under(order, drawn)

    def under(self, order: Ints, others: Iterable[Int32s] = ()) -> Reticulation:
        """The count is always that of the corrected OLA distance, which checks the search."""
        forest, taxa = forest_under(self._pieces.whole, order), taxa_of(self.trees)
        parts: list[list[str]] = [[] for _ in range(forest.max() + 1)]
        for name, part in zip(taxa.names, forest.tolist(), strict=True):
            parts[part].append(name)
        count, lowest = len(parts) - 1, sum(cluster.lowest for cluster in self.clusters)
        shares = draws.frequencies([forest, *others])[0]
        return Reticulation(
            count, taxa.take(order).names, tuple(map(tuple, parts)), count == lowest,
            lower_bound=lowest, frequencies=tuple(shares.tolist()),
        )  # fmt: skip

    def _drawn(self, count: int) -> list[Int32s]:
        if count == 1:
            return [self._pieces.joined([cluster.forest for cluster in self.clusters])]
        check_memory(24 * count * self.trees.n_taxa, f"{count:,} forests", "Ask for fewer.")
        # Draws that were cut short would make every group look sure.
        budget = self._budget.with_trials(0)
        budget.deadline = math.inf
        own = [draws.draw(cluster, count, budget, self._threads) for cluster in self.clusters]
        return [self._pieces.joined([x[turn] for x in own]) for turn in range(count)]


def under_order(
    trees: Trees, order: OrderName | Iterable[str], threads: int | None
) -> Reticulation:
    check_comparable(trees)
    places = taxa_of(trees).locate(taxa_of(reorder(topology_of(trees[:1]), order)))
    return Search(trees, Budget(_BUDGET_FOR_A_BOUND), 0, threads).under(places)
