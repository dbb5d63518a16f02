"""Distances, sampling and moves."""

import phylo2vec
from scipy.spatial.distance import pdist, squareform

import olatree as ot
from benchmarks.harness import best_time, compare, comparison_heading, heading, real_file, row


def hamming(work, trees):
    assert (
        squareform(pdist(trees.codes[:50], "hamming")) * trees.codes.shape[1]
    ).round().tolist() == (ot.pairwise(trees[:50]).tolist())
    compare(work, lambda: ot.pairwise(trees), "SciPy", lambda: pdist(trees.codes, "hamming"))


def main():
    comparison_heading()
    hamming("OLA distances, 3,000 trees of 1,000 leaves", ot.sample(1000, 3000, seed=0))
    if path := real_file("mrbayes-ds4-long.trprobs"):
        hamming(f"OLA distances, {path.name}", ot.read(path))
    compare(
        "sample 1,000 trees of 1,000 leaves",
        lambda: ot.sample(1000, 1000),
        "phylo2vec",
        lambda: [phylo2vec.sample_vector(1000) for _ in range(1000)],
    )
    heading("leaves", "NNI step, ns a leaf", "SPR step, ns a leaf")
    for n in (100, 1000, 10_000, 100_000):
        start, steps = ot.sample(n, seed=0), 2_000_000 // n
        times = (best_time(lambda: ot.walk(start, steps, move=m), 0.5) for m in ("nni", "spr"))  # noqa: B023
        row(f"{n:,}", *(f"{seconds / steps / n * 1e9:.0f}" for seconds in times))
