"""Text to array and array to text, beside phylo2vec and DendroPy."""

import compileall
import subprocess
import sys

import dendropy
import phylo2vec

import olatree as ot
from benchmarks.harness import (
    OLATREE,
    best_time,
    best_times,
    compare,
    comparison_heading,
    duration,
    heading,
    random_codes,
    ratio,
    real_file,
    row,
)


def beside(ours, theirs, trees):
    """The time for a tree on each side, and their ratio."""
    mine, other = best_times(ours, theirs, rounds=3)
    return duration(mine / trees), duration(other / trees), ratio(other, mine)


def by_size(leaves, trees, own_newick=False):
    codes = random_codes(leaves, trees)
    texts = ot.to_newick(ot.Trees(codes))
    vectors = [phylo2vec.from_newick(text) for text in texts]
    if own_newick:
        texts = list(map(phylo2vec.to_newick, vectors))
    assert (ot.parse(texts).codes == codes).all()
    encoding = beside(
        lambda: ot.parse(texts if trees > 1 else texts[0]),
        lambda: [phylo2vec.from_newick(text) for text in texts],
        trees,
    )
    decoding = [""] * 3
    if not own_newick:
        decoding = beside(
            lambda: ot.to_newick(ot.Trees(codes)),
            lambda: [phylo2vec.to_newick(vector) for vector in vectors],
            trees,
        )
    row(f"{leaves:,}" + ", inner nodes numbered" * own_newick, f"{trees:,}", *encoding, *decoding)


def single_calls(leaves):
    code, other = random_codes(leaves, 2)
    text, other_text = ot.decode(code), ot.decode(other)
    vector, calls = phylo2vec.from_newick(text), range(10)
    decoding = beside(
        lambda: [ot.decode(code) for _ in calls],
        lambda: [phylo2vec.to_newick(vector) for _ in calls],
        len(calls),
    )
    encoding = beside(
        lambda: [ot.encode(text) for _ in calls],
        lambda: [phylo2vec.from_newick(text) for _ in calls],
        len(calls),
    )
    distance = best_time(lambda: [ot.distance(text, other_text) for _ in calls], 0.1) / len(calls)
    row(f"{leaves:,}", *decoding, *encoding[:2], duration(distance))


def start_up():
    compileall.compile_dir(ot.__path__[0], quiet=1)  # as an installer would

    def running(*command):
        return lambda: subprocess.run(command, input=b"((a,b),c);", capture_output=True, check=True)

    ours, numpy = best_times(
        running(OLATREE, "encode"), running(sys.executable, "-c", "import numpy"), rounds=10
    )
    row(
        "`olatree encode` on a tiny tree",
        duration(ours),
        "`import numpy`",
        duration(numpy),
        ratio(numpy, ours),
    )


def main():
    heading(
        "leaves",
        "trees",
        "encode, a tree",
        "phylo2vec",
        "ratio",
        "decode, a tree",
        "phylo2vec",
        "ratio",
    )
    for leaves, trees in ((100, 500), (1000, 500), (10**5, 10), (10**6, 1)):
        by_size(leaves, trees)
    for leaves, trees in ((1000, 500), (10**6, 1)):
        by_size(leaves, trees, own_newick=True)
    heading(
        "leaves",
        "one `decode`",
        "phylo2vec",
        "ratio",
        "one `encode`",
        "phylo2vec",
        "one `distance`",
    )
    for leaves in (3, 10, 30, 100, 1000, 10_000):
        single_calls(leaves)
    comparison_heading()
    if beast := real_file("beast-pythons.trees"):
        compare(
            f"read {beast.name} with lengths",
            lambda: ot.read(beast),
            "DendroPy",
            lambda: dendropy.TreeList.get(path=beast, schema="nexus"),
        )
    start_up()
