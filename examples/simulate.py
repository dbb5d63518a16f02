"""Writes the simulated example files in this folder. They hold no real data.

Each run is a Metropolis chain of NNI moves that favours the splits of one made-up tree, so it
looks like a posterior sample: a burn-in, then a few frequent topologies and many rare ones. The
sequences evolve on that tree.
"""

import math
import random
from pathlib import Path

TAXA = "Auk Crane Dove Egret Finch Grebe Heron Ibis Jay Kite Lark Myna".split()
TRUTH = ((((1, 3), (6, 7)), 5), ((2, 9), ((8, 11), (4, 10))))  # hangs from taxon 0


def clades(tree):
    """The leaf sets of a tree's nodes, its own last."""
    if isinstance(tree, int):
        return [frozenset([tree])]
    left, right = map(clades, tree)
    return [*left, *right, left[-1] | right[-1]]


def nni_neighbors(tree):
    if isinstance(tree, int):
        return
    for child, other in (tree, tree[::-1]):
        if not isinstance(child, int):
            yield (child[0], other), child[1]
            yield (child[1], other), child[0]
        yield from ((changed, other) for changed in nni_neighbors(child))


def newick(tree, rng):
    if isinstance(tree, int):
        return f"{tree + 1}:{rng.gammavariate(30, 0.002 + tree % 4 / 1000):.4f}"
    return f"({newick(tree[0], rng)},{newick(tree[1], rng)}):{rng.gammavariate(8, 0.004):.4f}"


def chain(rng, samples, steps=180):
    reward = {clade: 3 + 2 * (min(clade) % 3) for clade in clades(TRUTH)}
    tree, *rest = rng.sample(range(1, len(TAXA)), len(TAXA) - 1)
    for leaf in rest:
        tree = tree, leaf
    for sample in range(samples):
        yield sample * steps, tree
        for _ in range(steps):
            proposal = rng.choice(list(nni_neighbors(tree)))
            new, old = (sum(reward.get(clade, 0) for clade in clades(t)) for t in (proposal, tree))
            if rng.random() < math.exp(min(0, new - old)):
                tree = proposal


def write_run(path, seed):
    rng = random.Random(seed)
    lines = ["#NEXUS", "[Simulated by examples/simulate.py. Not real data.]", "begin trees;"]
    lines.append("translate " + ", ".join(f"{i} {name}" for i, name in enumerate(TAXA, 1)) + ";")
    for step, tree in chain(rng, 300):
        children = ",".join(newick(child, rng) for child in (0, *tree))
        lines.append(f"tree gen.{step} = [&U] ({children});")
    path.write_text("\n".join([*lines, "end;", ""]))


def evolved(tree, sequence, rng):
    """Each leaf with its sequence, after an edge on which a base changes by this chance."""
    chance = 0.08 if isinstance(tree, int) else 0.04
    sequence = [rng.choice("ACGT") if rng.random() < chance else base for base in sequence]
    if isinstance(tree, int):
        return {TAXA[tree]: "".join(sequence)}
    return evolved(tree[0], sequence, rng) | evolved(tree[1], sequence, rng)


def write_alignment(path):
    rng = random.Random(0)
    sequences = evolved((0, TRUTH), rng.choices("ACGT", k=400), rng)
    path.write_text("".join(f">{name} simulated\n{sequences[name]}\n" for name in TAXA))


if __name__ == "__main__":
    for run in (1, 2):
        write_run(Path(__file__).with_name(f"simulated-run{run}.nex"), seed=run)
    write_alignment(Path(__file__).with_name("simulated.fasta"))
