"""Summary trees beside TreeAnnotator, supports beside IQ-TREE, and the ESS of a long run."""

import tempfile
from pathlib import Path

import numpy as np

import olatree as ot
from benchmarks.harness import OLATREE, commands_heading, compare_commands, real_file
from benchmarks.samples import beast_file, time_trees


def summary_trees(folder):
    for size in (2000, 20_000):
        path = beast_file(size)
        sample = f"{size:,} trees of 400 taxa, {path.stat().st_size / 1e6:,.0f} MB"
        ours = [OLATREE, "summary-tree", path, "-q", "-o", folder / "ours.tre"]
        for theirs, heights in (("median", "median"), ("ca", "common-ancestor")):
            peer = ["treeannotator", "-heights", theirs, path, folder / "theirs.tre"]
            compare_commands(
                f"mcc with {heights} heights: {sample}",
                [*ours, "--method", "mcc", "--heights", heights],
                peer if size == 2000 else None,
            )
        for method in ("hipstr", "ccd0"):
            compare_commands(f"{method}: {sample}", [*ours, "--method", method])


def unrelated_trees(folder):
    """Nearly all their clades differ, which is the worst case for ccd0."""
    for size in (1000, 10_000):
        ot.write(ot.sample(200, size, seed=0), path := folder / "unrelated.nwk")
        command = [OLATREE, "summary-tree", path, "--method", "ccd0", "-q"]
        compare_commands(f"ccd0: {size:,} unrelated trees of 200 taxa", command)


def supports(folder):
    if genes := real_file("genetrees-1kp.tre"):
        species, taxa = folder / "species.nwk", ot.read(genes, union=True).taxa
        ot.write(ot.Trees(ot.sample(len(taxa) - 1, seed=0).codes, taxa, rooted=False), species)
        compare_commands(
            f"concordance of {genes.name}",
            [OLATREE, "support", genes, "--target", species, "--method", "concordance", "-q"],
            ["iqtree2", "-t", species, "--gcf", genes, "--prefix", folder / "out"],
        )


def long_run(folder):
    path = folder / "run.nex"
    ot.write(time_trees(1000, 7000, np.random.default_rng(0)), path)
    ot.write(ot.summary_tree(ot.read(path, lengths=False)), folder / "target.nex")
    compare_commands(
        "transfer support: 7,000 trees of 1,000 taxa",
        [OLATREE, "support", path, "--target", folder / "target.nex", "--method", "transfer", "-q"],
    )
    script = f"import olatree as ot; ot.ess(ot.read({str(path)!r}, lengths=False))"
    compare_commands("their ESS, unthinned", [OLATREE.with_name("python"), "-c", script])


def main():
    commands_heading()
    with tempfile.TemporaryDirectory() as folder:
        for suite in (summary_trees, unrelated_trees, supports, long_run):
            suite(Path(folder))
