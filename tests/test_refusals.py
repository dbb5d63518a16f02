"""Calls that cannot work say why, and options that have no effect say so."""

import io

import numpy as np
import pytest
from matplotlib import pyplot

import olatree as ot

TREE = "((a:1,b:1):1,(c:1,d:1):1);"
PAIR = "((a,b),(c,d)); ((a,c),(b,d));"
GENES = ot.parse("((a,b),(c,d)); ((a,b),e);", union=True)
LISTS = ot.parse("((a[&x={1,2}],b),c);", annotations=True)
APART = ot.parse("(a,b,c); (b,c,d);", union=True)
NO_TREES = ot.parse(PAIR)[:0]
ON_BOTH = ot.parse("((a[&x=1]:[&x=2]1,b:1):1,c:1);", annotations=True)

REFUSED = {
    "present has shape": lambda: ot.Trees([[0, 0]], present=[True, True]),
    "joined has shape": lambda: ot.Trees([[0, -1]], joined=[[False]]),
    "Name 2 of taxa is past the limit": lambda: ot.Trees([0], ["a", "b" * 70_000]),
    "taxa are past the limit": lambda: ot.bounds(10**9),
    "must all be text": lambda: ot.TextArray([0], [1]),
    "must be from -1 to 0": lambda: ot.TextArray([1], ["a"]),
    "never guesses the rooting": lambda: ot.encode(TREE, rooted=None),
    "takes one code, but got 2": lambda: ot.decode([[0, 0], [0, 1]]),
    # Reading and writing
    "rooted must be True, False or None": lambda: ot.parse(TREE, rooted="yes"),
    "annotations takes a list of keys": lambda: ot.parse(TREE, annotations=[1]),
    "numbers each tree's leaves": lambda: ot.parse(TREE, anonymous=True, union=True),
    "keeps all taxa": lambda: ot.parse(TREE, union=True, prune=True),
    "pass its values": lambda: ot.parse({"first": TREE}),
    "not valid Unicode": lambda: ot.parse("(a,\ud800);"),
    "list of files is empty": lambda: ot.read([]),
    "Cannot read 7. Give a path": lambda: ot.read(7),
    "binary mode": lambda: ot.read(io.TextIOWrapper(io.BytesIO(b"(a,\xff);"), "utf-8")),
    "Cannot write to 7": lambda: ot.write(TREE, 7, format="newick"),
    "with 'wb'": lambda: ot.write(TREE, io.StringIO(), format="npz"),
    "store is a folder": lambda: ot.write(TREE, io.BytesIO(), format="zarr"),
    "go without lengths": lambda: ot.write(TREE, io.StringIO(), format="nexus", encoding="hop"),
    "NHX cannot tell the nodes' 'x'": lambda: ot.write(ON_BOTH, io.StringIO(), format="nhx"),
    # Edits and conversions
    "No taxon was named": lambda: ot.edit.prune(TREE, []),
    "'a b' is named twice": lambda: ot.edit.prune("(('a b',c),d);", ["a b", "a_b"]),
    "Unknown order 'natrual'": lambda: ot.edit.reorder(TREE, "natrual"),
    "outgroup holds every taxon": lambda: ot.edit.reroot(TREE, list("abcd")),
    "fraction must be from 0 to 1": lambda: ot.edit.add_leaf(TREE, "a", fraction=2),
    "one for each of the 2 trees": lambda: ot.edit.add_leaf(PAIR, "a", length=[1, 2, 3]),
    "Tree 1 lacks that sister": lambda: ot.edit.add_leaf(GENES, "e"),
    "Tree 2 lacks some of these taxa": lambda: ot.shape.common_ancestor(GENES, ["a", "c"]),
    "on two taxa": lambda: ot.convert.to_parents(ot.parse("(a,b);", rooted=False)),
    "lengths must be finite": lambda: ot.convert.from_parents([2, 2, -1], lengths=[1, np.inf]),
    "edges must have the shape": lambda: ot.convert.from_edges([2, 0]),
    "three columns": lambda: ot.convert.from_phylo2vec([[0, 1]], lengths=True),
    "a list of pairs": lambda: ot.convert.from_matching([0, 1, 2]),
    "2 trees do not fit": lambda: ot.ml.decode_logits(np.ones((3, 4, 7)), present=GENES.present),
    # Analyses
    "seconds must be a positive number": lambda: ot.reticulation(PAIR, seconds=-1),
    "A sample is empty": lambda: ot.asdsf([NO_TREES, NO_TREES]),
    "nothing to summarise": lambda: ot.summary_tree(NO_TREES),
    "supports nothing": lambda: ot.support(TREE, NO_TREES),
    "fewer than three taxa": lambda: ot.support("(a,b);", "(a,b);"),
    # Pictures
    "holds lists": lambda: ot.plot.tree(LISTS, color_by="x"),
    "The last date 'May'": lambda: ot.plot.tree(TREE, last_date="May"),
    "Only a rooted tree": lambda: ot.plot.tree("(a:1,b:1,c:1);", last_date=2020),
    "1 to 200 inches": lambda: ot.plot.tree(TREE, size=(0, 5)),
    "has no supports": lambda: ot.plot.tree(TREE, supports=True),
    "2 labels for 1 run": lambda: ot.plot.tree_space(PAIR, labels=["x", "y"]),
    "share too few taxa": lambda: ot.plot.tree_space(ot.parse("(a,b); (c,d);", union=True)),
    "two runs, not 1": lambda: ot.plot.clade_frequencies([ot.parse(PAIR)]),
    "needs 3 axes, but got 1": lambda: ot.plot.construction(TREE, [pyplot.subplots()[1]]),
    "no leaf to attach": lambda: ot.plot.construction(ot.parse("(a,b);", rooted=False)),
}

WARNED = {
    "budget and seconds have no effect": lambda: ot.reticulation(PAIR, order="file", budget=9),
    "forests has no effect": lambda: ot.reticulation(PAIR, order="file", forests=9),
    "method has no effect": lambda: ot.summary_tree(PAIR, method="mcc", target=TREE),
    "orders has no effect": lambda: ot.pairwise(PAIR, metric="rf", orders=9),
    "No gene tree is decisive": lambda: ot.support(TREE, APART, method="concordance"),
    "no bars to draw": lambda: ot.plot.tree(TREE, bars=True),
    "look closer": lambda: ot.plot.tree_space(ot.parse(PAIR + "((a,b),c);", union=True)),
    "no place for tree_data": lambda: ot.convert.to_biopython("[&lnP=-1] " + TREE),
}


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(ot.OlaError, match=message):
        REFUSED[message]()


@pytest.mark.parametrize("message", WARNED)
def test_warnings(message):
    with pytest.warns(ot.OlaWarning, match=message):
        WARNED[message]()


def test_a_text_array_cannot_be_changed():
    with pytest.raises(AttributeError, match="Make a new one"):
        ot.TextArray([0], ["a"]).strings = ("b",)


def test_a_dataset_takes_one_index():
    with pytest.raises(TypeError, match="by one integer"):
        ot.ml.TreeDataset(ot.parse(PAIR))[:1]
