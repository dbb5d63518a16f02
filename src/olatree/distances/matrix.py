"""`distance` and `pairwise`, and the table of metrics behind them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from olatree._base.choices import MetricName
from olatree._base.limits import check_memory
from olatree._base.progress import tracked
from olatree._base.seeds import Seed
from olatree._base.threads import thread_count
from olatree._coerce import TreeLike, as_pair, as_trees
from olatree.distances import hamming, splits, spr, vectors
from olatree.distances import orders as over_orders
from olatree.distances.blocks import Job, Matrix, lack_taxa
from olatree.distances.corrected import corrected
from olatree.distances.one_pair import quick_distance
from olatree.distances.shared import by_pruning
from olatree.errors import OlaError, check_choice, warn
from olatree.trees import Trees


class Metric(NamedTuple):
    """`compute` gets two aligned samples, and the same object twice for all pairs of one."""

    compute: Callable[[Trees, Trees, Job], Matrix]
    dtype: type = np.int32
    peak_bytes: int = 4  # for each pair, while it is computed
    uses_lengths: bool = False
    uses_orders: bool = False
    takes_absent: bool = False  # If not, trees that lack taxa are pruned for it.
    check: Callable[[Trees, str], None] = lambda trees, of_sample: None


METRICS = {
    "ola": Metric(hamming.ola, takes_absent=True),
    "ola-mean": Metric(over_orders.mean, np.float64, 16, uses_orders=True, takes_absent=True),
    "ola-min": Metric(over_orders.minimum, np.int32, 16, uses_orders=True, takes_absent=True),
    "ola-corrected": Metric(corrected),
    "spr": Metric(spr.spr, check=spr.check_trees),
    "phylo2vec": Metric(vectors.phylo2vec),
    "hop": Metric(vectors.hop),
    "rf": Metric(splits.robinson_foulds, takes_absent=True),
    "rf-normalized": Metric(splits.normalized_robinson_foulds, np.float64, 20, takes_absent=True),
    "weighted-rf": Metric(splits.weighted_robinson_foulds, np.float64, 16, uses_lengths=True),
    "kf": Metric(splits.branch_score, np.float64, 16, uses_lengths=True),
}
STANDARD_ERROR = Metric(
    over_orders.standard_error, np.float64, 40, uses_orders=True, takes_absent=True
)


def metric_named(name: str, orders: int | None = None) -> Metric:
    check_choice("metric", name, METRICS)
    if orders is not None and not METRICS[name].uses_orders:
        warn(f"orders has no effect on the metric {name}. It is for ola-mean and ola-min.")
    return METRICS[name]


def distance(
    a: TreeLike,
    b: TreeLike,
    *,
    metric: MetricName = "ola",
    orders: int | None = None,
    seed: Seed = 0,
) -> float:
    """The distance between two trees. The options are those of `pairwise`.

    Examples
    --------
    >>> ot.distance("((a,b),(c,d));", "((a,c),(b,d));")
    2
    """
    if orders is None and (quick := quick_distance(a, b, metric)) is not None:
        return quick
    a, b = as_pair(a, b)
    if len(a) != 1 or len(b) != 1:
        raise OlaError("distance takes one tree on each side. For samples, use pairwise.")
    value: float = compute(a, b, metric_named(metric, orders), Job(None, orders, seed))[0, 0].item()
    return value


def pairwise(
    a: TreeLike,
    b: TreeLike | None = None,
    *,
    metric: MetricName = "ola",
    orders: int | None = None,
    seed: Seed = 0,
    threads: int | None = None,
) -> Matrix:
    """The distances from each tree of `a` to each tree of `b`, under the taxon order of `a`.

    Parameters
    ----------
    a, b : Trees, Newick or codes
        Without `b`, all pairs within `a`.
    metric : str
        "ola" counts differing entries. "ola-mean" and "ola-min" are its mean and minimum over
        leaf orders, and "ola-corrected" bounds the reticulation number under the present order.
        "spr" is the exact number of SPR moves between rooted binary trees. "phylo2vec" and "hop"
        are the distances of those encodings. "rf" is the Robinson-Foulds distance,
        "rf-normalized" its share of the clades that the two trees have, "weighted-rf" its form
        with lengths, and "kf" the branch score.
    orders : int, optional
        How many random orders "ola-mean" and "ola-min" use. By default all orders for up to
        7 taxa, and otherwise 32.
    seed : optional
        Chooses those orders. The default is fixed, so that separate calls are comparable.
    threads : int, optional
        By default all cores.

    Returns
    -------
    ndarray, shape (len(a), len(b))
        int32 for metrics that count, and float64 for the others. If any tree lacks taxa, each pair
        is compared on the taxa that it shares, and the type is float64. A pair that shares fewer
        than three taxa, or four if unrooted, gets NaN.

    Examples
    --------
    >>> ot.pairwise([[0, 1, 2], [0, 1, 0], [0, 0, 0]]).tolist()
    [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    """
    a, b = _sides(a, b)
    with tracked("comparing", len(a), " trees") as advance:
        return compute(a, b, metric_named(metric, orders), Job(threads, orders, seed, advance))


def standard_error(
    a: TreeLike,
    b: TreeLike | None = None,
    *,
    orders: int | None = None,
    seed: Seed = 0,
    threads: int | None = None,
) -> Matrix:
    """The standard error of each "ola-mean" distance that `pairwise` gives for these arguments.

    It is 0 where all orders are used.
    """
    return compute(*_sides(a, b), STANDARD_ERROR, Job(threads, orders, seed))


def _sides(a: TreeLike, b: TreeLike | None) -> tuple[Trees, Trees]:
    if b is None:
        trees = as_trees(a)
        return trees, trees
    return as_pair(a, b)


def compute(a: Trees, b: Trees, metric: Metric, job: Job) -> Matrix:
    thread_count(job.threads)
    check_memory(
        len(a) * len(b) * metric.peak_bytes * (1 + lack_taxa(a, b)),
        f"A matrix of {len(a):,} by {len(b):,} distances",
        "Thin the sample, or write a store, with -o FILE.zarr or cluster.pairwise.",
    )
    if not (len(a) and len(b)):
        return np.zeros((len(a), len(b)), metric.dtype)
    metric.check(a, "")
    metric.check(b, " of the second sample")
    if lack_taxa(a, b) and not metric.takes_absent:
        return by_pruning(metric.compute, a, b, job)
    return metric.compute(a, b, job)
