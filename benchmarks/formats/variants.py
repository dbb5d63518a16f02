"""The files and jobs that people have, each as a share of the speed of reading a plain file."""

import re
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import olatree as ot
from benchmarks.harness import best_times, duration, heading, real_file, row

TREES, TAXA = 2000, 500


def sample():
    trees = ot.sample(TAXA, TREES, lengths=True, seed=0)
    taxa = [f"Genus{i}_species{i}" for i in range(TAXA)]
    return ot.Trees(trees.codes, taxa, lengths=trees.lengths.round(6))


def variants(plain):
    supports = iter(np.random.default_rng(0).integers(0, 101, TREES * TAXA).tolist())
    return {
        "plain": plain,
        "quoted": re.sub(r"Genus\w+", r"'\g<0>'", plain),
        "blanks": plain.replace(",", ", "),
        "lines": plain.replace(",", ",\n"),
        "supports": re.sub(r"\):", lambda match: f"){next(supports)}:", plain),
    }


def works(folder):
    """By name: the work, and the plain work that it is set beside."""
    trees = sample()
    for name, text in variants("\n".join(ot.to_newick(trees))).items():
        (folder / name).write_text(text)

    def read(name, **options):
        return partial(ot.read, folder / name, threads=1, **options)

    found = {
        "names in quotes": read("quoted"),
        "a blank after each comma": read("blanks"),
        "a line break after each comma": read("lines"),
        "supports, with annotations=True": read("supports", annotations=True),
        "supports, with min_support=50": read("supports", min_support=50),
        "union=True": read("plain", union=True),
        "write as Newick": partial(ot.write, trees, folder / "written.nwk", threads=1),
    }
    pairs = {name: (work, read("plain")) for name, work in found.items()}
    if path := real_file("beast-pythons.trees"):
        pairs["BEAST's annotations, beside none"] = (
            read(path, annotations=True),
            read(path),
        )
    unrooted, order = ot.edit.unroot(trees), trees.taxa[::-1]
    pairs["edit.reroot, beside edit.reorder"] = (
        partial(ot.edit.reroot, unrooted, trees.taxa[7]),
        partial(ot.edit.reorder, unrooted, order),
    )
    return pairs


def main():
    heading("work", "its time", "the plain time", "share of the plain speed")
    with tempfile.TemporaryDirectory() as folder:
        for name, pair in works(Path(folder)).items():
            own, plain = best_times(*pair, rounds=25)
            row(name, duration(own), duration(plain), f"{plain / own:.2f}")
