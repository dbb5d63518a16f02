"""Trees that lack taxa: distances on shared taxa beside DendroPy, and anonymous reading."""

import itertools
import random
import tempfile
from pathlib import Path

import dendropy
import numpy as np
from dendropy.calculate import treecompare

import olatree as ot
from benchmarks.harness import (
    best_time,
    comparison_heading,
    duration,
    heading,
    ratio,
    real_file,
    row,
)

SAMPLED_PAIRS = 300


def gene_trees(path):
    theirs = dendropy.TreeList.get(path=path, schema="newick", rooting="force-unrooted")
    pairs = list(itertools.combinations(range(len(theirs)), 2))
    sampled = random.Random(0).sample(pairs, SAMPLED_PAIRS)

    def ours():
        return ot.pairwise(ot.read(path, union=True), metric="rf")

    def their_distance(pair):
        a, b = (theirs[i] for i in pair)
        shared = {leaf.taxon for leaf in a.leaf_nodes()} & {leaf.taxon for leaf in b.leaf_nodes()}
        return treecompare.symmetric_difference(*(t.extract_tree_with_taxa(shared) for t in (a, b)))

    found = []
    other = best_time(lambda: found.append(list(map(their_distance, sampled))), 0, 1)
    assert found[0] == ours()[tuple(zip(*sampled, strict=True))].tolist()
    mine, other = best_time(ours), other * len(pairs) / SAMPLED_PAIRS
    comparison_heading()
    peer = f"DendroPy, scaled up from {SAMPLED_PAIRS} of {len(pairs):,} pairs"
    row(
        f"RF matrix of {path.name}, from text",
        duration(mine),
        peer,
        duration(other),
        ratio(other, mine),
    )


def write_simulated(path, sizes, lengths):
    with path.open("w") as file:
        texts = []
        for n, count in zip(*np.unique(sizes, return_counts=True), strict=True):
            trees = ot.sample(
                int(n), int(count), taxa=[f"t{i + 1}" for i in range(n)], lengths=lengths, seed=n
            )
            pairs = trees.lengths.round(6) if lengths else None
            texts += ot.to_newick(ot.Trees(trees.codes, trees.taxa, lengths=pairs))
        random.Random(0).shuffle(texts)
        file.write("\n".join(texts))


def main():
    if path := real_file("genetrees-1kp.tre"):
        gene_trees(path)
    heading("100,000 trees", "50 to 200 leaves, anonymous", "125 leaves, ordinary", "ratio")
    sizes = np.random.default_rng(0).integers(50, 201, 100_000)
    with tempfile.TemporaryDirectory() as folder:
        mixed, even = Path(folder) / "mixed", Path(folder) / "even"
        for lengths in (False, True):
            write_simulated(mixed, sizes, lengths)
            write_simulated(even, np.full(len(sizes), 125), lengths)
            anonymous = best_time(lambda: ot.read(mixed, anonymous=True)) / sizes.sum()
            ordinary = best_time(lambda: ot.read(even)) / (125 * len(sizes))
            costs = (f"{1e9 * cost:.0f} ns a leaf" for cost in (anonymous, ordinary))
            row(
                "with lengths" if lengths else "without lengths",
                *costs,
                f"{anonymous / ordinary:.2f}x",
            )
