import io
import pickle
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


@pytest.mark.parametrize("copy", [lambda tree: tree, lambda tree: pickle.loads(pickle.dumps(tree))])
def test_the_default_support_of_ete3_is_no_support(copy):
    tree = copy(pytest.importorskip("ete3").Tree("(((a,b),c)90,((d,e)40,f));"))
    assert ot.to_newick(ot.parse(tree, min_support=50, lengths=False)) == ["(((a,b),c),(d,e,f));"]


def test_a_support_of_one_that_ete3_read_counts():
    tree = pytest.importorskip("ete3").Tree("(((a,b)1,c)90,d);")
    assert ot.to_newick(ot.parse(tree, min_support=50, lengths=False)) == ["((a,b,c),d);"]


def test_the_support_of_a_named_node():
    trees = [ete3()[0], ete4()[0], biopython()[0].root, skbio()[0]]
    trees[3].assign_supports()
    for tree in trees:
        for node in getattr(tree, "clades", None) or tree.children:
            node.name = "named"
        assert ot.parse(tree, min_support=50) == ot.parse(TEXT, min_support=50)


def test_the_weights_of_biopython():
    trees = [biopython()[0], biopython()[0]]
    assert ot.parse(trees).weights is None
    trees[0].weight = 0.25
    assert ot.parse(trees).weights.tolist() == [0.25, 1]


def test_the_taxa_of_tskit_are_its_samples():
    tskit = pytest.importorskip("tskit")
    tables = tskit.Tree.generate_comb(4).tree_sequence.dump_tables()
    tables.nodes.flags = np.array([1, 1, 1, 0, 0, 1, 0], np.uint32)
    sequence = tables.tree_sequence()
    assert ot.parse(sequence.aslist()) == ot.parse("(0:3,(1:2,2:2,5:0):1);")
    with pytest.raises(ot.OlaError, match="aslist"):
        ot.parse(list(sequence.trees()))


def test_every_function_takes_what_parse_takes():
    texts = ["((a,b),c);", "((a,c),b);", "((a,b),c);"]
    trees = ot.parse(texts)
    for make in (
        lambda: pytest.importorskip("dendropy").TreeList.get(data="".join(texts), schema="newick"),
        lambda: iter(texts),
        lambda: (convert.to_biopython(tree) for tree in trees),
        lambda: iter(trees),
        lambda: np.array(texts),
        lambda: iter(trees.codes.tolist()),
    ):
        np.testing.assert_array_equal(ot.pairwise(make(), make()), ot.pairwise(trees))
        np.testing.assert_array_equal(ot.topologies(make()).codes, ot.topologies(trees).codes)
        np.testing.assert_array_equal(ot.ml.to_classes(make()), ot.ml.to_classes(trees))
