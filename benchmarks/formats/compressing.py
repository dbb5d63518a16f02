"""Writing compressed Newick from `Trees`, beside `gzip.compress` of the finished text."""

import gzip
import tempfile
from pathlib import Path

import numpy as np

import olatree as ot
from benchmarks.harness import best_time, heading, random_codes, ratio, real_file, realistic, row

BYTES = 4e7


def samples():
    yield "random, numbered", ot.Trees(random_codes(1000, 1000))
    yield "random, names and lengths", realistic(random_codes(100, 5000))
    for name in ("beast-pythons.trees", "genetrees-mammals.tre", "mrbayes-ds4-long.trprobs"):
        if path := real_file(name):
            yield name, ot.read(path)


def report(kind, trees, folder):
    # Repeats lie too far apart for gzip to see them, though not for Zstandard.
    ot.write(trees, folder / "t.nwk")
    trees = trees[
        np.arange(int(len(trees) * BYTES / (folder / "t.nwk").stat().st_size)) % len(trees)
    ]
    ot.write(trees, folder / "t.nwk")
    text, sizes = (folder / "t.nwk").read_bytes(), []
    theirs = best_time(lambda: sizes.append(len(gzip.compress(text, 6))), 0, 1)
    ours, zstd = (
        best_time(lambda x=x: ot.write(trees, folder / f"t.nwk.{x}"), 0) for x in ("gz", "zst")
    )
    reading = best_time(lambda: ot.read(folder / "t.nwk.gz"), 0)
    growth = (folder / "t.nwk.gz").stat().st_size / sizes[0] - 1
    speeds = [f"{len(text) / seconds / 1e6:.0f}" for seconds in (ours, theirs, reading, zstd)]
    row(kind, *speeds[:2], ratio(theirs, ours), f"{growth:+.0%}", *speeds[2:])


def main():
    heading(
        "MB of text a second",
        "write `.gz`",
        "`gzip.compress`",
        "ratio",
        "size",
        "read `.gz`",
        "write `.zst`",
    )
    with tempfile.TemporaryDirectory() as folder:
        for kind, trees in samples():
            report(kind, trees, Path(folder))
