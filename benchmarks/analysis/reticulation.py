"""The exact SPR distance beside rspr's recorded times, and reticulations with their proofs."""

import json
import statistics
import time

import numpy as np

import olatree as ot
from benchmarks.harness import heading, real_file, row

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


def timed(work, *arguments, **options):
    start = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - start


def samples():
    """rspr is in no package index, so its times are those recorded with the files."""
    heading("all pairs of", "ms a pair", "rspr, recorded", "ratio")
    for name, count, rspr in (
        ("genetrees-mammals.tre", 60, 1.3),
        ("mrbayes-ds1-long.trprobs", 150, 0.31),
    ):
        if path := real_file(name):
            trees = ot.read(path)[:count]
            trees = trees if trees.rooted else ot.edit.reroot(trees, trees.taxa[0])
            seconds = min(timed(ot.pairwise, trees, metric="spr", threads=1)[1] for _ in range(3))
            ours = 1000 * seconds / (count * (count - 1) / 2)
            row(f"{count} trees of {name}", f"{ours:.3f}", rspr, f"{rspr / ours:.0f}x")


def hard_pairs():
    if not (path := real_file("../cases/spr.jsonl")):
        return
    heading("pair", "SPR distance", "seconds", "events", "lower bound", "seconds")
    for case in map(json.loads, path.read_text().splitlines()):
        trees = ot.parse(case["trees"], rooted=True)
        moves, first = timed(ot.distance, trees[0], trees[1], metric="spr")
        found, second = timed(ot.reticulation, trees, seed=0)
        row(case["name"], moves, f"{first:.2f}", found.count, found.lower_bound, f"{second:.2f}")


def planted(rng):
    heading("leaves", "events planted", "proved", "median seconds", "most seconds")
    for n, events in ((100, 20), (1000, 20), (1000, 100)):
        pairs = [displayed_pair(n, events, rng) for _ in range(CASES)]
        results, times = zip(*(timed(ot.reticulation, x, seed=rng) for x in pairs), strict=True)
        proved = f"{sum(result.minimal for result in results)} of {CASES}"
        row(f"{n:,}", events, proved, f"{statistics.median(times):.3f}", f"{max(times):.3f}")


def gene_trees():
    if not (path := real_file("genetrees-mammals.tre")):
        return
    genes = ot.read(path)
    pairs = [genes[first : first + 2] for first in range(0, len(genes) - 1, 2)]
    results, seconds = timed(lambda: [ot.reticulation(pair, seed=0) for pair in pairs])
    above = [
        result
        for pair, result in zip(pairs, results, strict=True)
        if result.count > ot.distance(pair[0], pair[1], metric="spr")
    ]
    heading("pairs of mammal genes", "proved", "above their SPR distance", "proved", "seconds")
    proved = [sum(result.minimal for result in group) for group in (results, above)]
    row(len(pairs), proved[0], len(above), proved[1], f"{seconds:.1f}")


def main():
    samples()
    hard_pairs()
    planted(np.random.default_rng(0))
    gene_trees()
