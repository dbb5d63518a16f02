"""Label-free orders beside the order of the file, and CBLV and CDV beside phyddle."""

import sys
import tempfile
import types
from functools import partial
from pathlib import Path

import dendropy
import numpy as np
import pandas as pd

import olatree as ot
from benchmarks.harness import best_time, best_times, duration, heading, ratio, row


def simulated(n, size):
    trees = ot.sample(n, size, model="yule", lengths=True, seed=n)
    return ot.Trees(trees.codes, [f"t{i}" for i in range(n)], lengths=trees.lengths.round(6))


def reading(path):
    texts = [text for n in range(50, 201) for text in ot.to_newick(simulated(n, 663))][:100_000]
    np.random.default_rng(0).shuffle(texts)
    path.write_text("\n".join(texts))
    orders = ("file", "shape", "depth")
    times = best_times(*(partial(ot.read, path, anonymous=True, order=x) for x in orders))
    heading("100,000 trees of 50 to 200 leaves, in the order", "time", "beside file order")
    for order, seconds in zip(orders, times, strict=True):
        row(order, duration(seconds), ratio(seconds, times[0]))


def large_trees():
    heading("one tree, with equal lengths", "65,536 leaves", "1,048,576 leaves")
    for name in ("ladder", "balanced"):
        times = []
        for leaves in (np.arange(1, 2**16), np.arange(1, 2**20)):
            code = 0 * leaves if name == "ladder" else leaves - 2 ** np.log2(leaves).astype(int)
            tree = ot.Trees(code, lengths=np.ones((len(code), 2)))
            times.append(best_time(partial(ot.edit.anonymize, tree), 0.5))
        row(name, *map(duration, times))


def vectors():
    sys.modules.setdefault("pkg_resources", types.ModuleType("pkg_resources"))
    from phyddle import utilities

    trees = simulated(65, 20_000)
    objects = [dendropy.Tree.get(data=text, schema="newick") for text in ot.to_newick(trees[:50])]
    states = np.arange(65) % 2
    table = pd.DataFrame([states], columns=trees.taxa)
    heading("a tree of 65 tips, with edges and states", "olatree", "phyddle", "ratio")
    for name in ("cblv", "cdv"):
        convert, peer = getattr(ot.convert, f"to_{name}"), getattr(utilities, f"encode_{name}s")
        ours, theirs = best_times(
            partial(convert, trees, edges=True, states=states),
            lambda peer=peer: [peer(tree, table, 65, "height_brlen") for tree in objects],
        )
        ours, theirs = ours / len(trees), theirs / len(objects)
        row(name.upper(), duration(ours), duration(theirs), ratio(theirs, ours))


def main():
    with tempfile.TemporaryDirectory() as folder:
        reading(Path(folder) / "simulated.nwk")
    large_trees()
    vectors()
