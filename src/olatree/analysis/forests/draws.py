"""Draws equally good forests, to tell groups that surely moved from those that may have."""

from collections.abc import Sequence

import numpy as np

from olatree._base.arrays import Floats, Int32s
from olatree._base.threads import ordered_map
from olatree._kernels.forests.walking import Walker
from olatree.analysis.forests.budget import Budget
from olatree.analysis.forests.search import Cluster

_WALKS = 8
_LOOKS_A_DRAW = 2
_LOOKS_IN_A_SMALL_CLUSTER, _SMALL = 200, 100
_STEPS_A_LEAF_TO_START = 10


def _plan(cluster: Cluster, count: int) -> tuple[int, int, int]:
    """For each walk: the steps to its start, how often it is looked at, and the steps between."""
    looks = max(_LOOKS_A_DRAW * count, _LOOKS_IN_A_SMALL_CLUSTER if cluster.n <= _SMALL else 0)
    return _STEPS_A_LEAF_TO_START * cluster.n, -(-looks // _WALKS), 3 * cluster.count + 20


def visits_to_draw(clusters: Sequence[Cluster], count: int) -> int:
    """A measure of the time that it takes."""
    plans = ((cluster.visits, *_plan(cluster, count)) for cluster in clusters if cluster.count)
    return sum(_WALKS * visits * (first + looks * steps) for visits, first, looks, steps in plans)


def draw(cluster: Cluster, count: int, budget: Budget, threads: int | None) -> list[Int32s]:
    """Each distinct forest that the walks meet has the same chance, however often they meet it."""
    first_steps, looks, steps = _plan(cluster, count)

    def set_out(walker: Walker) -> Int32s:
        return cluster.walk(walker, first_steps, 0, budget).forest()

    def look(walker: Walker) -> list[Int32s]:
        return [cluster.walk(walker, steps, 0, budget).forest() for _ in range(looks)]

    if not cluster.count:
        return [cluster.forest] * count
    # Walks from one forest stay near it, so each starts from what a new search has found.
    fresh = [cluster.walker(cluster.start) for _ in range(_WALKS)]
    others = list(ordered_map(set_out, fresh, threads))
    before = None
    while cluster.count != before:  # If a smaller forest turns up, the others no longer count.
        before, found = cluster.count, []
        walkers = [cluster.walker(cluster.crossed(other)) for other in others]
        for forests in ordered_map(look, walkers, threads):
            found += forests
            budget.on_note(f"drawing forests of {cluster.n:,} lineages")
        cluster.offer(min(found, key=np.max))
    distinct = list({_name(forest): forest for forest in found}.values())
    turns = np.resize(cluster.rng.permutation(len(distinct)), count)
    return [distinct[turn] for turn in cluster.rng.permutation(turns)]


def _name(forest: Int32s) -> bytes:
    """The same for any numbering of the parts that moved."""
    firsts = np.unique(forest, return_index=True)[1]
    firsts[0] = -1
    return firsts[forest].tobytes()


def frequencies(forests: Sequence[Int32s]) -> list[Floats]:
    """For each part of each forest, the share of the forests that hold it."""
    words = np.random.default_rng(0).integers(2**64, size=len(forests[0]), dtype=np.uint64)
    fingerprints = [np.zeros(forest.max() + 1, np.uint64) for forest in forests]
    for own, forest in zip(fingerprints, forests, strict=True):
        own[0] = 1  # for the root
        np.add.at(own, forest, words)
    known, counts = np.unique(np.concatenate(fingerprints), return_counts=True)
    return [counts[np.searchsorted(known, own)] / len(forests) for own in fingerprints]
