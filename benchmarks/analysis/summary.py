"""`olatree summary`, beside reading alone and beside DendroPy."""

import tempfile
from collections import Counter
from pathlib import Path

import dendropy
import numpy as np

import olatree as ot
from benchmarks.harness import (
    OLATREE,
    best_time,
    compare,
    comparison_heading,
    duration,
    heading,
    measure_process,
    real_file,
    row,
)
from olatree.cli import olatree


def summary(path, folder):
    olatree(["summary", str(path), "--quiet", "-o", f"{folder}/summary.txt"], standalone_mode=False)


def dendropy_summary(path):
    trees = dendropy.TreeList.get(path=path, schema="nexus")
    splits = trees.split_distribution(ignore_edge_lengths=True)
    topologies = Counter(frozenset(b.split_bitmask for b in t.bipartition_encoding) for t in trees)
    return topologies.most_common(), splits.consensus_tree().as_string("newick")


def samples():
    rng = np.random.default_rng(0)
    start = ot.sample(100, rooted=False, seed=rng)
    near = ot.walk(start.codes.repeat(1000, axis=0), 99, move="nni", seed=rng).codes
    for kind, codes in (
        ("NNI walks from one tree", near),
        ("all unrelated", ot.sample(99, 10**5, seed=rng).codes),
    ):
        lengths = rng.exponential(0.05, (*codes.shape, 2)).round(6)
        yield kind, ot.Trees(codes, rooted=False, lengths=lengths)


def main():
    with tempfile.TemporaryDirectory() as folder:
        heading("100,000 trees of 100 taxa with lengths", "read", "summary", "ratio")
        for kind, trees in samples():
            path = Path(folder, "trees.nex")
            ot.write(trees, path)
            reading = best_time(lambda: ot.read(path))  # noqa: B023
            whole = min(measure_process(OLATREE, "summary", path, "-q")[0] for _ in range(3))
            row(kind, duration(reading), duration(whole), f"{whole / reading:.1f}x")
        if beast := real_file("beast-pythons.trees"):
            comparison_heading()
            compare(
                f"summary of {beast.name}, without start-up",
                lambda: summary(beast, folder),
                "DendroPy",
                lambda: dendropy_summary(beast),
            )
