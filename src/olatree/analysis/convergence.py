"""The effective sample size of a run of trees."""

from __future__ import annotations

import itertools
import math

import numpy as np

from olatree._base.arrays import Floats
from olatree._base.choices import MetricName
from olatree._base.seeds import Seed, generator, kernel_seed
from olatree._coerce import TreeLike, as_store_or_trees
from olatree._kernels.distances.lags import add_squares
from olatree.distances.blocks import Job
from olatree.distances.matrix import Metric, compute, metric_named
from olatree.errors import OlaError
from olatree.formats.store import Store
from olatree.trees import Trees, filled

FEWEST_TREES = 7
_TILE = 2048


def ess(
    trees: TreeLike,
    *,
    metric: MetricName = "rf",
    orders: int | None = None,
    seed: Seed = 0,
    threads: int | None = None,
) -> float:
    """The Fréchet effective sample size of one run (Magee et al. 2024), under any metric.

    It takes the distances between all the trees, a tile at a time, so time is quadratic in their
    number and memory is not. It is 1 if all trees are equal. The options are those of `pairwise`.

    Examples
    --------
    >>> ot.ess(ot.read("examples/simulated-run1.nex", burnin=0.25)) > 20
    True
    """
    chosen, run = metric_named(metric, orders), as_store_or_trees(trees)
    if len(run) < FEWEST_TREES:
        raise OlaError(f"An ESS needs at least {FEWEST_TREES} trees, not {len(run)}. Sample more.")
    # Every tile must draw the same leaf orders.
    job = Job(threads, orders, seed if isinstance(seed, int) else kernel_seed(generator(seed)))
    before, after, at_lag = _squared_sums(run, chosen, job)
    if not at_lag.any():
        return 1.0
    n = len(run)
    lags = np.arange(1, n - 5)
    m = n - lags
    # Each unordered pair counts twice in a variance, which cancels the 2 of its divisor.
    first = before.cumsum()[m - 1] / (m * (m - 1))
    last = after[::-1].cumsum()[m - 1] / (m * (m - 1))
    scale = 2 * np.sqrt(first * last)
    correlations = np.divide(
        first + last - at_lag[lags] / m, scale, np.ones(len(m)), where=scale > 0
    )
    return n / _correlation_time(np.append(1, correlations))


def _correlation_time(correlations: Floats) -> float:
    """Geyer's (1992) initial monotone sequence."""
    pairs = correlations[: len(correlations) // 2 * 2].reshape(-1, 2).sum(axis=1)
    positive = pairs[: np.append(pairs < 0, True).argmax()]
    time = 2 * float(np.minimum.accumulate(positive).sum()) - 1
    return time if time > 0 else 1


def _squared_sums(run: Trees | Store, metric: Metric, job: Job) -> Floats:
    """Squared distances, summed for each tree over those before it and after it, and by lag."""
    sums, first_weight = np.zeros((3, len(run))), filled(run[:1], "weights")
    for i, j in itertools.combinations_with_replacement(range(0, len(run), _TILE), 2):
        a = run[i : i + _TILE]
        if (filled(a, "weights") != first_weight).any():
            raise OlaError("Weighted trees are not the steps of a chain, so they have no ESS.")
        tile = compute(a, a if i == j else run[j : j + _TILE], metric, job)
        if tile.dtype.kind == "f" and np.isnan(tile).any():
            raise OlaError("Some trees share too few taxa to be compared, so there is no ESS.")
        add_squares(tile, i, j, sums)
    return sums


def has_weights(trees: Trees) -> bool:
    return trees.weights is not None and bool((trees.weights != trees.weights[:1]).any())


def thinning_for_ess(trees: int, taxa: int) -> int:
    """The step at which the quadratic cost of an ESS stays near that of reading the run."""
    return math.ceil(trees / min(max(1024, math.sqrt(trees * taxa)), 2 * _TILE))
