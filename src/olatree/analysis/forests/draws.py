"""Draws equally good forests, to tell groups that surely moved from those that may have."""

from collections.abc import Sequence

import numpy as np

from olatree._base.arrays import Floats, Int32s
from olatree._base.threads import ordered_map
from olatree._kernels.forests.walking import Walker
from olatree.analysis.forests.budget import Budget
from olatree.analysis.forests.search import Cluster

_WALKS = 4
_LOOKS_A_DRAW = 2
_FEWEST_LOOKS = 200


def _steps_between_looks(cluster: Cluster) -> int:
    return 3 * cluster.count + 20


def visits_to_draw(clusters: Sequence[Cluster], count: int) -> int:
    """A measure of the time that it takes."""
    looks = max(_LOOKS_A_DRAW * count, _FEWEST_LOOKS)
    return looks * sum(_steps_between_looks(x) * x.visits for x in clusters if x.count)


def draw(cluster: Cluster, count: int, budget: Budget, threads: int | None) -> list[Int32s]:
    """Each distinct forest that the walks meet has the same chance, however often they meet it."""
    looks = max(_LOOKS_A_DRAW * count, _FEWEST_LOOKS) // _WALKS

    def look(walker: Walker) -> list[Int32s]:
        steps = _steps_between_looks(cluster)
        return [cluster.walk(walker, steps, 0, budget).forest() for _ in range(looks)]

    found = [cluster.forest]
    while cluster.count:
        before, walkers = cluster.count, [cluster.walker(cluster.forest) for _ in range(_WALKS)]
        found = []
        for forests in ordered_map(look, walkers, threads):
            found += forests
            budget.on_note(f"drawing forests of {cluster.n:,} lineages")
        cluster.offer(min(found, key=np.max))
        if cluster.count == before:
            break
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
