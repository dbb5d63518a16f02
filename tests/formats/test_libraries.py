import io
import random

import numpy as np
import pytest

import olatree as ot
from olatree import convert
from tests.helpers import random_trees

TEXT = "((a:1.5,b:2.5)80:1,(c:1,d:2,e:3)30:0.25);"


def ete3():
    tree = pytest.importorskip("ete3").Tree(TEXT)
    return tree, tree.write


def ete4():
    tree = pytest.importorskip("ete4").Tree(TEXT, parser=0)
    return tree, tree.write


def dendropy():
    tree = pytest.importorskip("dendropy").Tree.get(data=TEXT, schema="newick")
    return tree, lambda: tree.as_string("newick")


def biopython():
    tree = pytest.importorskip("Bio.Phylo").read(io.StringIO(TEXT), "newick")
    return tree, lambda: tree.format("newick")


def treeswift():
    tree = pytest.importorskip("treeswift").read_tree_newick(TEXT)
    return tree, tree.newick


def skbio():
    tree = pytest.importorskip("skbio").TreeNode.read([TEXT])
    return tree, tree.__str__


each_library = pytest.mark.parametrize(
    "library", [ete3, ete4, dendropy, biopython, treeswift, skbio]
)


@each_library
def test_their_trees_go_in_unchanged(library):
    tree, text = library()
    before = text()
    assert ot.parse(tree) == ot.parse(TEXT)
    assert ot.parse([tree, TEXT], min_support=50) == ot.parse([TEXT] * 2, min_support=50)
    assert text() == before


@each_library
@pytest.mark.parametrize("rooted", [True, False])
def test_round_trip(library, rooted):
    library()
    to_library = getattr(convert, f"to_{library.__name__}")
    for tree in random_trees(random.Random(0), 12, 5, 4, rooted):
        assert ot.parse(to_library(tree), rooted=rooted) == tree
    names = ["it's", "a b", "a_b", "(:"]
    assert ot.encode(to_library(ot.Trees([0, -1, 1], names)), order=names).tolist() == [0, -1, 1]


@each_library
def test_deep_trees_need_no_recursion(library):
    library()
    ladder = np.zeros(3000)
    assert not ot.encode(getattr(convert, f"to_{library.__name__}")(ladder)).any()


def test_tskit():
    tskit = pytest.importorskip("tskit")
    comb = tskit.Tree.generate_comb(4)
    assert ot.to_newick(ot.parse(comb)) == ["(0:3,(1:2,(2:1,3:1):1):1);"]
    assert ot.parse(comb.tree_sequence.trees()) == ot.parse(comb)
    assert ot.parse(convert.to_tskit(TEXT)) == ot.parse(TEXT)
    assert convert.to_tskit([0, 1, 2]).rank() == comb.rank()
    with pytest.raises(ot.OlaError, match="positive"):
        convert.to_tskit("((a:1,b:0):1,c:1);")


def test_other_objects_are_refused():
    with pytest.raises(ot.OlaError, match="Cannot take 3.5 as a tree"):
        ot.parse(3.5)
