"""The experiments of the OLA paper and on its open questions, as tables with their claims."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import olatree as ot
from olatree._base.choices import MetricName, NeighborMove, WalkMove
from olatree.distances.blocks import Job
from olatree.distances.orders import by_order
from olatree.errors import counted
from olatree.space.moves import gibbs_columns
from olatree.trees import Trees


class Claim(NamedTuple):
    """`holds` is None for a question that has no yes or no."""

    claim: str
    measured: str
    holds: bool | None


@dataclass
class Table:
    columns: str
    rows: list[tuple[Any, ...]]

    def __getitem__(self, column: str) -> NDArray[Any]:
        index = self.columns.split().index(column)
        return np.array([row[index] for row in self.rows])


Outcome = tuple[Table, list[Claim]]


def _to_neighbors(
    tree: Trees, move: NeighborMove, size: int | None, rng: Generator
) -> NDArray[Any]:
    return np.asarray(ot.pairwise(tree, ot.neighbors(tree, move, size=size, seed=rng))[0])


def nni_neighbors(rng: Generator) -> Outcome:
    rows = [
        (n, _to_neighbors(tree, "nni", None, rng).mean())
        for n in (10, 20, 50, *range(100, 1000, 100))
        for tree in ot.sample(n, 10, seed=rng)
    ]
    table = Table("leaves mean_distance", rows)
    means = table["mean_distance"]
    measured = f"{means.min():.2f} to {means.max():.2f} on {len(rows)} trees of 10 to 900 leaves"
    claim = "The mean OLA distance to a tree's NNI neighbours is at most 4"
    return table, [Claim(claim, measured, means.max() <= 4)]


def spr_neighbors(rng: Generator) -> Outcome:
    rows = []
    for n in (20, 50, 100, 150, 200):
        for model in ("uniform", "yule"):
            for tree in ot.sample(n, 15, model=model, seed=rng):
                distances = _to_neighbors(tree, "spr", 2000, rng)
                rows.append((n, model, ot.shape.height(tree)[0], distances.mean(), distances.max()))
    table = Table("leaves model height mean_distance max_distance", rows)
    ratio = (table["mean_distance"] / table["height"]).max()
    excess = (table["max_distance"] - (2 * table["height"] - 2)).max()
    side = "above" if excess > 0 else "below"
    small = [tree for n in range(3, 7) for batch in ot.iter_trees(n) for tree in batch]
    beyond = sum(
        _to_neighbors(tree, "spr", None, rng).max() > 2 * ot.shape.height(tree)[0] - 2
        for tree in small
    )
    return table, [
        Claim(
            "The mean OLA distance to a tree's SPR neighbours is at most 8 times its height",
            f"at most {ratio:.2f} times, on {len(rows)} trees of 20 to 200 leaves",
            ratio <= 8,
        ),
        Claim(
            "One SPR move changes at most 2 * height - 2 entries",
            f"exceeded by {beyond} of all {len(small):,} trees on 3 to 6 leaves; in 2,000 moves on "
            f"each larger tree, the largest distance was {abs(excess)} {side} the bound",
            beyond == 0 and excess <= 0,
        ),
    ]


def _walks(move: WalkMove, rng: Generator) -> Outcome:
    starts = ot.sample(100, 10, seed=rng)
    paths = np.vstack([ot.pairwise(s, ot.walk(s, 50, move=move, seed=rng)) for s in starts])
    rows = [(walk + 1, step, value) for (walk, step), value in np.ndenumerate(paths)]
    means = paths.mean(axis=0)
    linearity = np.corrcoef(np.arange(11), means[:11])[0, 1]
    claim = Claim(
        f"Along {move.upper()} walks on 100 leaves, OLA distance first grows about linearly",
        f"correlation {linearity:.3f} over the first 10 steps; on average {means[10]:.1f} after "
        f"10 steps and {means[50]:.1f} after 50",
        linearity > 0.95,
    )
    return Table("walk step distance", rows), [claim]


def spr_walks(rng: Generator) -> Outcome:
    return _walks("spr", rng)


def nni_walks(rng: Generator) -> Outcome:
    return _walks("nni", rng)


def gibbs_mixing(rng: Generator) -> Outcome:
    rows = []
    for n in (10, 20, 50, 100, 200, 350, 500, 750, 1000):
        steps = []
        for _ in range(200):
            # Thirty draws a column leave one out less than once in a billion walks.
            columns = gibbs_columns(n - 1, 30 * n, rng)
            first_draws = np.full(n - 1, len(columns))
            np.minimum.at(first_draws, columns, np.arange(len(columns)))
            steps.append(first_draws[1:].max() + 1)
        expected = (n - 2) * sum(1 / i for i in range(1, n - 1))
        rows.append((n, np.mean(steps), np.std(steps, ddof=1) / math.sqrt(len(steps)), expected))
    table = Table("leaves mean_steps standard_error coupon_collector", rows)
    gaps = table["mean_steps"] - table["coupon_collector"]
    worst = np.abs(gaps / table["standard_error"]).max()
    claim = Claim(
        "The Gibbs walk redraws every entry in the coupon collector's time, (n - 2) H(n - 2)",
        f"within {np.abs(gaps / table['coupon_collector']).max():.1%}, or {worst:.1f} standard "
        "errors, for 10 to 1,000 leaves",
        worst < 4,
    )
    return table, [claim]


def _seconds(work: Callable[[Any], object], argument: object) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        work(argument)
        times.append(time.perf_counter() - start)
    return min(times)


def running_time(rng: Generator) -> Outcome:
    rows = []
    for n in (1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000):
        code = ot.sample(n, seed=rng).codes[0]
        rows.append((n, _seconds(ot.encode, ot.decode(code)), _seconds(ot.decode, code)))
    table = Table("leaves encode_seconds decode_seconds", rows)
    encode, decode = (
        np.polyfit(np.log(table["leaves"]), np.log(table[column]), 1)[0]
        for column in ("encode_seconds", "decode_seconds")
    )
    measured = f"time grows as n^{encode:.2f} and n^{decode:.2f}, for 1,000 to a million leaves"
    return table, [
        Claim("Encoding and decoding take linear time", measured, max(encode, decode) < 1.25)
    ]


def negative_entries(rng: Generator) -> Outcome:
    n, orders = 64, 200
    balanced = [leaf - 2 ** int(math.log2(leaf)) for leaf in range(1, n)]
    samples = {
        "balanced": Trees(balanced),
        "yule": ot.sample(n, 30, model="yule", seed=rng),
        "uniform": ot.sample(n, 30, seed=rng),
        "ladder": Trees(np.zeros(n - 1)),
    }
    rows = []
    for model, trees in samples.items():
        shuffled = (ot.edit.reorder(trees, rng.permutation(trees.taxa)) for _ in range(orders))
        counts = np.array([(order.codes < 0).sum(axis=1) for order in shuffled])
        errors = counts.std(axis=0, ddof=1) / math.sqrt(orders)
        formula = ot.shape.expected_negative_entries(trees)
        columns = ot.shape.colless(trees), formula, counts.mean(axis=0), errors
        rows += [(model, *values) for values in zip(*columns, strict=True)]
    table = Table("shape colless expected observed standard_error", rows)
    worst = np.abs((table["observed"] - table["expected"]) / table["standard_error"]).max()
    correlation = np.corrcoef(table["colless"], table["expected"])[0, 1]
    return table, [
        Claim(
            "The expected number of negative entries is the sum of 1 - 2pq / ((p+q)(p+q-1))",
            f"within {worst:.1f} standard errors of the mean of {orders} orders, on "
            f"{len(rows)} trees of {n} leaves",
            worst < 4.5,
        ),
        Claim(
            "Do less balanced trees have more negative entries?",
            f"correlation {correlation:.2f} with Colless's index; {table['expected'][0]:.1f} "
            f"for the balanced tree and {table['expected'][-1]:.1f} for the ladder",
            None,
        ),
    ]


def shuffled_orders(rng: Generator) -> Outcome:
    rows = []
    for moves in (1, 2, 5, 10, 20, 50):
        for start in ot.sample(100, 20, seed=rng):
            end = ot.walk(start, moves, move="spr", seed=rng)[-1]
            values = np.concatenate(list(by_order(start, end, Job(orders=200, seed=rng)))).ravel()
            rows.append((moves, values.mean(), values.std(ddof=1), values.min(), values.max()))
    table = Table("spr_moves mean standard_deviation lowest highest", rows)
    shares = table["standard_deviation"] / table["mean"]
    spreads = ", ".join(
        f"{shares[table['spr_moves'] == moves].mean():.0%} after {counted(moves, 'SPR move')}"
        for moves in (1, 10, 50)
    )
    widest = np.argmax(table["highest"] - table["lowest"])
    measured = (
        f"over 200 orders of 100 leaves, the distance typically strays from its mean by {spreads}; "
        f"one pair ranged from {table['lowest'][widest]} to {table['highest'][widest]}"
    )
    return table, [Claim("How much does OLA distance vary with the leaf order?", measured, None)]


def metric_tracking(rng: Generator) -> Outcome:
    walks = [ot.walk(start, 50, move="spr", seed=rng) for start in ot.sample(100, 200, seed=rng)]
    rows = []
    for metric in ("ola", "ola-mean", "ola-min", "phylo2vec", "hop", "rf"):
        orders: dict[str, Any] = {"orders": 10, "seed": rng} if metric.startswith("ola-") else {}
        paths = np.vstack([ot.pairwise(w[0], w, metric=metric, **orders) for w in walks])
        for first in range(0, 50, 10):
            # A distance that stands still has no correlation, and counts as 0.
            correlations = [
                np.corrcoef(np.arange(11), path)[0, 1] if np.ptp(path) else 0
                for path in paths[:, first : first + 11]
            ]
            rows.append(
                (metric, first, first + 10, np.mean(correlations), paths[:, first + 10].mean())
            )
    table = Table("metric first_step last_step correlation mean_distance", rows)
    late = {row[0]: row[3] for row in rows if row[1] == 40}
    claim = Claim(
        "Averaged over ten orders, OLA distance tracks SPR steps better than under one order",
        "mean correlation within steps 40 to 50 of 200 walks: "
        + ", ".join(f"{metric} {value:.2f}" for metric, value in late.items()),
        late["ola-mean"] > late["ola"],
    )
    return table, [claim]


def spr_tracking(rng: Generator) -> Outcome:
    metrics: tuple[MetricName, ...] = ("ola", "ola-mean", "hop", "rf")
    with_truth: tuple[MetricName, ...] = ("spr", *metrics)
    rows: list[tuple[Any, ...]] = []
    for start in ot.sample(100, 200, seed=rng):
        walk = ot.walk(start, 60, move="spr", seed=rng)
        steps = rng.integers(1, 61, 5)
        columns = [
            ot.pairwise(start, walk[steps], metric=metric, seed=rng)[0] for metric in with_truth
        ]
        rows += zip(steps.tolist(), *(column.tolist() for column in columns), strict=True)
    table = Table(f"steps spr {' '.join(metrics)}", rows)
    true = table["spr"]

    def errors(chosen: NDArray[np.bool_]) -> dict[str, float]:
        """In moves, of the best cubic curve from each metric to the true distance."""
        fits = {x: np.polynomial.Polynomial.fit(table[x], true, 3)(table[x]) for x in metrics}
        return {x: float(np.sqrt(np.mean((fits[x] - true)[chosen] ** 2))) for x in metrics}

    claims = [
        Claim(
            "Do the steps of a random walk count the SPR moves between its ends?",
            f"the true distance is {(true / table['steps'])[table['steps'] <= 10].mean():.0%} of "
            f"the steps up to 10, and {(true / table['steps'])[table['steps'] > 50].mean():.0%} "
            "from 51 to 60",
            None,
        )
    ]
    for name, chosen in {"up to 15": true <= 15, "over 15": true > 15}.items():
        found = errors(chosen)
        claims.append(
            Claim(
                f"For trees {name} SPR moves apart, ola-mean tells the true distance best",
                f"typical error in moves, on {chosen.sum()} pairs of 100 leaves: "
                + ", ".join(f"{metric} {error:.1f}" for metric, error in found.items()),
                min(found, key=found.__getitem__) == "ola-mean",
            )
        )
    return table, claims


EXPERIMENTS: list[Callable[[Generator], Outcome]] = [
    nni_neighbors,
    spr_neighbors,
    spr_walks,
    nni_walks,
    gibbs_mixing,
    running_time,
    negative_entries,
    shuffled_orders,
    metric_tracking,
    spr_tracking,
]
