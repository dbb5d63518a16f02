"""From Newick text to Robinson-Foulds matrices and to Phylo2Vec vectors."""

import numpy as np
import phylo2vec
import rapidtrees

import olatree as ot
from benchmarks.harness import compare, comparison_heading, real_file


def robinson_foulds(work, trees):
    # Both sides get the same strings, with leaves numbered as in a NEXUS file.
    texts = ot.to_newick(ot.Trees(trees.codes, rooted=False))
    names, indices = [str(i) for i in range(len(texts))], [0] * len(texts)

    def ours():
        return ot.pairwise(ot.parse(texts), metric="rf")

    def theirs():
        _, matrix = rapidtrees.pairwise_rf_from_newick_iter(names, iter(texts), [{}], indices)
        return np.frombuffer(matrix, np.uint32).reshape(len(texts), -1)

    assert (ours() == theirs()).all()
    compare(work, ours, "rapidtrees", theirs)


def main():
    comparison_heading()
    if path := real_file("mrbayes-ds4-long.trprobs"):
        robinson_foulds(f"text to RF matrix, {path.name}", ot.read(path))
    random = ot.sample(500, 2000, rooted=False, seed=0)
    robinson_foulds("text to RF matrix, 2,000 random trees of 500 leaves", random)
    texts = ot.to_newick(ot.sample(1000, 1000, seed=0))
    compare(
        "text to Phylo2Vec, 1,000 trees of 1,000 leaves",
        lambda: ot.convert.to_phylo2vec(ot.parse(texts)),
        "phylo2vec",
        lambda: [phylo2vec.from_newick(text) for text in texts],
    )
