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
    compare,
    comparison_heading,
    duration,
    heading,
    random_codes,
    real_file,
    row,
)


def many_trees(codes, texts):
    vectors = [phylo2vec.from_newick(text) for text in texts]
    assert (ot.parse(texts).codes == codes).all()
    assert (ot.encode(phylo2vec.to_newick(vectors[0])) == codes[0]).all()
    compare(
        "encode 1,000 trees of 1,000 leaves",
        lambda: ot.parse(texts).codes,
        "phylo2vec",
        lambda: [phylo2vec.from_newick(text) for text in texts],
        "100x",
    )
    compare(
        "decode them",
        lambda: ot.to_newick(ot.Trees(codes)),
        "phylo2vec",
        lambda: [phylo2vec.to_newick(vector) for vector in vectors],
        "25x",
    )


def one_large_tree():
    (code,) = random_codes(10**6, 1)
    text = ot.decode(code)
    # phylo2vec is several times faster on its own Newick, in which inner nodes are numbered too.
    vector = phylo2vec.from_newick(text)
    labelled = phylo2vec.to_newick(vector)
    assert (ot.encode(labelled) == code).all()
    for work, newick in (("", text), (", inner nodes numbered too", labelled)):
        compare(
            f"encode one tree of a million numbered leaves{work}",
            lambda newick=newick: ot.encode(newick),
            "phylo2vec",
            lambda newick=newick: phylo2vec.from_newick(newick),
            "8x",
        )
    compare(
        "decode it",
        lambda: ot.decode(code),
        "phylo2vec",
        lambda: phylo2vec.to_newick(vector),
        "25x",
    )


def main():
    codes = random_codes(1000, 1000)
    texts = ot.to_newick(ot.Trees(codes))
    comparison_heading()
    many_trees(codes, texts)
    one_large_tree()
    if beast := real_file("beast-pythons.trees"):
        compare(
            f"read {beast.name} with lengths",
            lambda: ot.read(beast),
            "DendroPy",
            lambda: dendropy.TreeList.get(path=beast, schema="nexus"),
            "200x",
        )

    heading("work", "measured", "goal")
    if beast:
        speed = beast.stat().st_size / best_time(lambda: ot.read(beast)) / 1e6
        row("annotated NEXUS with lengths", f"{speed:.0f} MB/s", "500 MB/s")
    one, two = (best_time(lambda n=n: ot.parse(texts * 10, threads=n)) for n in (1, 2))
    row("encode 10,000 trees of 1,000 leaves, one thread", f"{one * 100:.1f} ns a leaf", "16 to 20")
    row("two threads beside one", f"{one / two:.2f}x", "1.7x")
    compileall.compile_dir(ot.__path__[0], quiet=1)  # as an installer would
    ours, numpy = (
        best_time(
            lambda c=c: subprocess.run(c, input=b"((a,b),c);", capture_output=True, check=True)
        )
        for c in ([OLATREE, "encode"], [sys.executable, "-c", "import numpy"])
    )
    row(
        "`olatree encode` on a tiny tree",
        f"{duration(ours)}, {ours / numpy:.2f}x `import numpy`",
        "under 2x",
    )
