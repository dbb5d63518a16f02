import itertools
import pickle

import numpy as np
import pytest

import olatree as ot
from olatree import edit
from tests import reference
from tests.data import twin
from tests.helpers import slow

NAN = np.nan


def check(tree, shape, supports):
    """Each split has the highest support that falls on it, and each node its own label."""
    everyone, kept = reference.leaves(shape), frozenset(map(int, tree.taxa))
    ours = twin.clades_by_index(tree)
    support, label = twin.values(tree.edge_data, "support"), twin.values(tree.node_data, "label")
    originals = reference.clades(shape)
    labels = {
        frozenset(
            filter(None, (side & kept for side in twin.sides_around(c, originals, everyone)))
        ): c
        for c in originals
    }
    for index, clade in ours.items():
        if 1 < len(clade) < len(kept) - 1:
            found = [x for c, x in supports.items() if c & kept in (clade, kept - clade)]
            assert support(index) == max(found, default=None)
        sides = twin.sides_around(clade, ours.values(), kept)
        if len(clade) == 1:
            assert label(index) == twin.name_of(clade)
        elif len(sides) > 2:
            assert label(index) == twin.name_of(labels[sides])
    # No value stands where the tree has no node or edge.
    parts = {part: getattr(tree, part) for part in ("rooted", "joined", "node_data", "edge_data")}
    assert ot.Trees(tree.codes, tree.taxa, **parts) == tree


@pytest.mark.parametrize("n", [3, 4, *slow(5)])
def test_values_stay_under_every_rerooting_reordering_and_pruning(n):
    shapes = reference.all_trees(n, binary=False)
    texts, supports = zip(*map(twin.annotated, shapes), strict=True)
    unrooted = ot.parse(texts, rooted=False, annotations=True)
    assert edit.unroot(ot.parse(texts, rooted=True, annotations=True)) == unrooted
    for size in range(3, n + 1):
        for first, *others in itertools.permutations(range(n), size):
            if others != sorted(others) and n == 5:
                continue  # At this size, every first taxon is enough.
            order = [first, *others]
            result = edit.reorder(edit.prune(unrooted, order), order)
            assert result == ot.parse(
                texts, rooted=False, annotations=True, order=order, prune=True
            )
            for tree, shape, own in zip(result, shapes, supports, strict=True):
                check(tree, shape, own)
    for tree, shape, own in zip(unrooted, shapes, supports, strict=True):
        for clade in reference.clades(shape) - {reference.leaves(shape)}:
            check(edit.reroot(tree, clade), shape, own)


@pytest.mark.parametrize("n", [3, 4, 5])
def test_rooted_values_stay_on_their_clades(n):
    shapes = reference.all_trees(n, binary=False)
    texts, supports = zip(*map(twin.annotated, shapes), strict=True)
    trees = ot.parse(texts, rooted=True, annotations=True)
    for size in range(2, n + 1):
        for kept in itertools.combinations(range(n), size):
            result = edit.reorder(edit.prune(trees, kept), kept[::-1])
            for tree, shape, own in zip(result, shapes, supports, strict=True):
                support = twin.values(tree.edge_data, "support")
                label = twin.values(tree.node_data, "label")
                for index, clade in twin.clades_by_index(tree).items():
                    same = [c for c in reference.clades(shape) if c & set(kept) == clade]
                    assert label(index) == twin.name_of(min(same, key=len))
                    assert support(index) == max((own[c] for c in same if c in own), default=None)


def newick(text, change=lambda trees: trees, **options):
    return ot.to_newick(change(ot.parse(text, annotations=True, **options)))[0]


def test_both_halves_of_a_split_edge_keep_its_values():
    grown = newick("(a:2[&r=5],b:2)top;", lambda t: edit.add_leaf(t, "a", "c", length=1))
    assert grown == "((a:1[&r=5],c:1):1[&r=5],b:2)top;"
    assert newick("(a,b,(c,d)90);", lambda t: edit.reroot(t, ["c", "d"])) == "((a,b)90,(c,d)90);"
    assert newick("((a,b,c)90,d);", edit.resolve) == "(((a,b),c)90,d);"


@pytest.mark.parametrize("stored", [False, True])
def test_collapsing(stored):
    text = "((((a:1,b:1)w[&posterior=0.2]:1,c:2)x[&posterior=0.3]:1,d:3)y[&posterior=0.9]:1,e:4);"
    source = ot.parse(text, annotations=True) if stored else text
    assert newick(source, min_support=0.5) == "((a:1,b:1,c:2,d:3)y[&posterior=0.9]:1,e:4);"
    dated = "((a:3,b:3,c:3,d:3)y[&posterior=0.9]:1,e:4);"
    assert newick(source, min_support=0.5, keep_depths=True) == dated
    assert newick(source, min_length=1.5, keep_depths=True) == "(a:4,b:4,c:4,d:4,e:4);"


def test_a_moved_root_under_a_guessed_key_is_said():
    text = "((a,b)[&x=1],c,(d,e)[&x=2]);"
    with pytest.warns(ot.OlaWarning, match="root moved.*'x'.*edge_keys"):
        assert newick(text) == "(a,b,(c,(d,e)[&x=2]))[&x=1];"
    with pytest.warns(ot.OlaWarning, match="root moved"):
        newick(text, lambda t: edit.reroot(t, "d"), rooted=True)
    assert newick(text, edge_keys={"x": False}) == "(a,b,(c,(d,e)[&x=2]))[&x=1];"
    assert newick(text, edge_keys=["x"]).endswith("(a,b,(c,(d,e)[&x=2])[&x=1]);")
    stored = ot.parse(text, annotations=True, rooted=True)
    assert newick(stored, edge_keys=["x"], rooted=False) == newick(text, edge_keys=["x"])


def test_indexing_joining_and_pickling():
    texts = ["(a[&x=1],b);", "[&lnP=-2] (a,b[&s=up]);", "(a[&x={1,2}],b[&s=down]);"]
    trees, apart = ot.parse(texts, annotations=True), [ot.parse(t, annotations=True) for t in texts]
    assert ot.parse(apart) == trees == pickle.loads(pickle.dumps(trees))
    assert np.asarray(trees.node_data["x"])[:, 0].tolist() == ["1", "", "{1,2}"]
    assert trees[1] == apart[1] != ot.parse(texts[1])
    assert (trees[::-1].node_data["s"] == "up")[:, 1].tolist() == [False, True, False]
    assert ot.parse(trees, annotations=False) == ot.parse(texts)
    assert list(ot.parse(trees, annotations=["s"]).node_data) == ["s"]
    with pytest.raises(TypeError):
        trees.node_data["y"] = 1
    with pytest.raises(ValueError, match="read-only"):
        trees.tree_data["lnP"][0] = 1


def test_attaching_arrays():
    star = ot.parse("[&U] (a,b,c,(d,e));")
    predicted = np.arange(8.0)
    with pytest.raises(ot.OlaError, match="index 6.*annotate"):
        ot.Trees(star.codes, rooted=False, joined=star.joined, edge_data={"p": predicted})
    trees = edit.annotate(star, edge_data={"p": predicted}, tree_data={"id": [10**20]})
    np.testing.assert_array_equal(trees.edge_data["p"], [[0, 1, 2, 3, 4, 5, NAN, NAN]])
    assert trees.tree_data["id"].tolist() == [str(10**20)]
    assert edit.annotate(trees, edge_data={"p": None}, tree_data={"id": None}) == star
    for bad in ({"p": [1, 2]}, {"": predicted}, {3: predicted}, {"p": [{}] * 8}, [predicted]):
        with pytest.raises(ot.OlaError, match="node_data"):
            edit.annotate(star, node_data=bad)


def test_a_move_says_that_it_drops_data():
    with pytest.warns(ot.OlaWarning, match="data on nodes"):
        ot.walk(ot.parse("((a,b)90,c);", annotations=True), 1, seed=0)
