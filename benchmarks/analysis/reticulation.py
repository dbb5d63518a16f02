"""The search for reticulations, beside random leaf orders that are given the same time."""

import statistics
import time

import numpy as np

import olatree as ot
from benchmarks.harness import heading, real_file, row
from olatree._kernels.distances import corrected
from olatree._nodes.sweeps import whole_parents

CASES = 10


def displayed_pair(n, events, rng):
    """Two trees of a birth process with hybridisation: one for each parent of every hybrid."""
    # Going back in time, two lineages merge, or one parts into the two parents of a hybrid.
    lineages = [(str(leaf), str(leaf)) for leaf in range(n)]
    while len(lineages) > 1:
        first = lineages.pop(rng.integers(len(lineages)))
        # Among few lineages, events often undo each other, so all happen while there are many.
        if events and rng.random() * (len(lineages) - n // 3 + 2 * events) < events:
            lineages += [(first[0], ""), ("", first[1])]
            events -= 1
        else:
            second = lineages.pop(rng.integers(len(lineages)))
            pairs = zip(first, second, strict=True)
            lineages.append(tuple(f"({a},{b})" if a and b else a or b for a, b in pairs))
    return ot.parse([tree + ";" for tree in lineages[0]])


def random_orders(trees, seconds, rng):
    """The lowest count among random orders, each scored by the compiled routine."""
    parents, n = whole_parents(trees), trees.n_taxa
    resolver, best, deadline = corrected.Resolver(2, n), n, time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        orders = rng.permuted(np.tile(np.arange(n), (50, 1)), axis=1)
        shuffled = np.tile(parents, (50, 1, 1))
        shuffled[..., :n] = parents[:, orders].swapaxes(0, 1)
        for steps in corrected.steps(shuffled.reshape(100, -1)).reshape(50, 2, n, 2):
            best = min(best, np.count_nonzero(resolver.agreed_places(steps) < 0))
    return best


def contest(pairs, rng):
    """For each pair: our result, our seconds, and the count from random orders."""
    for trees in pairs:
        start = time.perf_counter()
        result = ot.reticulation(trees, seed=rng)
        seconds = time.perf_counter() - start
        yield result, seconds, random_orders(trees, seconds, rng)


def main():
    rng = np.random.default_rng(0)
    heading(
        "leaves", "planted", "reached", "within 1 s", "proved", "mean count", "median seconds",
        "random orders: reached", "mean count",
    )  # fmt: skip
    for n in (100, 300, 1000):
        for events in (5, 10, 20):
            pairs = [displayed_pair(n, events, rng) for _ in range(CASES)]
            results, times, blind = zip(*contest(pairs, rng), strict=True)
            counts = np.array([result.count for result in results])
            row(
                f"{n:,}", events, f"{np.mean(counts <= events):.0%}",
                f"{np.mean((counts <= events) & (np.array(times) <= 1)):.0%}",
                f"{np.mean([result.minimal for result in results]):.0%}", f"{counts.mean():.1f}",
                f"{statistics.median(times):.3f}", f"{np.mean(np.array(blind) <= events):.0%}",
                f"{np.mean(blind):.1f}",
            )  # fmt: skip
    if path := real_file("genetrees-mammals.tre"):
        genes = ot.read(path)
        heading("genes", "count", "proved", "seconds", "random orders")
        pairs = [genes[first : first + 2] for first in range(0, 16, 2)]
        for index, (result, seconds, blind) in enumerate(contest(pairs, rng)):
            proved = "yes" if result.minimal else "no"
            row(
                f"{2 * index + 1} and {2 * index + 2}",
                result.count,
                proved,
                f"{seconds:.3f}",
                blind,
            )
