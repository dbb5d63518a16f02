"""`distance` and `pairwise`, and the table of metrics behind them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from olatree.coerce import TreeLike, as_pair, as_trees
from olatree.distances import hamming
from olatree.distances.blocks import Job, Matrix
from olatree.errors import OlaError, check_choice
from olatree.limits import check_memory
from olatree.parallel import thread_count
from olatree.trees import Trees


class Metric(NamedTuple):
    """`compute` gets two aligned samples, and the same object twice for all pairs of one."""

    compute: Callable[[Trees, Trees, Job], Matrix]
    dtype: type = np.int32


METRICS = {
    "ola": Metric(hamming.ola),
}


def distance(a: TreeLike, b: TreeLike, *, metric: str = "ola") -> float:
    """The distance between two trees. The metrics are those of `pairwise`.

    Examples
    --------
    >>> ot.distance("((a,b),(c,d));", "((a,c),(b,d));")
    2
    """
    a, b = as_pair(a, b)
    if len(a) != 1 or len(b) != 1:
        raise OlaError("distance takes one tree on each side. For samples, use pairwise.")
    value: float = compute(a, b, metric, Job())[0, 0].item()
    return value


def pairwise(
    a: TreeLike, b: TreeLike = None, *, metric: str = "ola", threads: int | None = None
) -> Matrix:
    """The distances from each tree of `a` to each tree of `b`, under the taxon order of `a`.

    Parameters
    ----------
    a, b : Trees, Newick or codes
        Without `b`, all pairs within `a`.
    metric : str
    threads : int, optional
        By default all cores.

    Returns
    -------
    ndarray, shape (len(a), len(b))
        int32 for metrics that count, and float64 for the others.

    Examples
    --------
    >>> ot.pairwise([[0, 1, 2], [0, 1, 0], [0, 0, 0]]).tolist()
    [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    """
    a, b = (as_trees(a),) * 2 if b is None else as_pair(a, b)
    return compute(a, b, metric, Job(threads))


def compute(a: Trees, b: Trees, metric: str, job: Job) -> Matrix:
    check_choice("metric", metric, METRICS)
    thread_count(job.threads)
    chosen = METRICS[metric]
    check_memory(
        len(a) * len(b) * np.dtype(chosen.dtype).itemsize,
        f"A matrix of {len(a):,} by {len(b):,} distances",
        "Thin the sample.",
    )
    if not (len(a) and len(b)):
        return np.zeros((len(a), len(b)), chosen.dtype)
    return chosen.compute(a, b, job)
