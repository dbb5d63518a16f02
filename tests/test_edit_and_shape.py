import itertools
import math
import random

import numpy as np
import pytest

import olatree as ot
from olatree import edit, shape
from tests import reference
from tests.helpers import cli, dendropy_trees, from_tuples, random_trees


@pytest.fixture(params=itertools.product([True, False], [2, 4]), ids=str)
def trees(request):
    rooted, most_children = request.param
    return random_trees(random.Random(7), 11, 12, most_children, rooted)


def theirs(trees):
    return dendropy_trees(ot.to_newick(trees), trees.rooted)


def assert_close(ours, others):
    other = ot.parse(others, rooted=ours.rooted, order=ours.taxa)
    assert not ot.pairwise(ours, other).diagonal().any()
    np.testing.assert_allclose(ours.lengths, other.lengths)
    np.testing.assert_allclose(shape.cophenetic(ours), shape.cophenetic(other))


def test_prune_agrees_with_dendropy(trees):
    keep = ["1", "3", "4", "8", "10"]
    pruned = [tree.extract_tree_with_taxa_labels(keep) for tree in theirs(trees)]
    assert_close(edit.prune(trees, set(keep)), pruned)


def test_first_leaves_are_the_first_entries(trees):
    start = edit.first_leaves(trees, 6)
    np.testing.assert_array_equal(start.codes, trees.codes[:, : 4 + trees.rooted])
    np.testing.assert_allclose(shape.cophenetic(start), shape.cophenetic(trees)[:, :6, :6])


def test_reorder_is_exact(trees):
    order = random.Random(0).sample(trees.taxa, 11)
    shuffled = edit.reorder(trees, order)
    assert shuffled == ot.parse(ot.to_newick(trees), order=order, rooted=trees.rooted)
    assert edit.reorder(shuffled, "natural") == trees


def test_unroot_equals_reading_as_unrooted(trees):
    assert edit.unroot(trees) == ot.parse(ot.to_newick(trees), rooted=False)


@pytest.mark.parametrize("outgroup", ["0", "7"])
def test_reroot_agrees_with_dendropy(trees, outgroup):
    others = theirs(edit.unroot(trees))
    for tree in others:
        edge = tree.find_node_with_taxon_label(outgroup).edge
        tree.reroot_at_edge(edge, edge.length / 2, edge.length / 2)
    assert_close(edit.reroot(trees, outgroup), others)


def test_reroot_on_every_edge():
    for tree in reference.all_trees(5, binary=False):
        unrooted = from_tuples([tree], rooted=False)
        sides = {side for c in reference.clades(tree) for side in (c, frozenset(range(5)) - c)}
        for side in map(frozenset, itertools.combinations(range(5), 2)):
            if side not in sides:
                with pytest.raises(ot.OlaError, match="No edge of tree 1"):
                    edit.reroot(unrooted, side)
                continue
            rooted = edit.reroot(unrooted, side)
            halves = reference.paper_decode(rooted.codes[0].tolist())
            assert side in map(reference.leaves, halves)
            assert edit.unroot(rooted) == unrooted


def test_add_leaf_appends_an_entry_and_splits_an_edge(trees):
    k = trees.codes.shape[1]
    for label in range(-k, k + 1):
        if trees.joined is not None and (trees.joined & (trees.codes == label)).any():
            with pytest.raises(ot.OlaError, match="inside a polytomy"):
                edit.add_leaf(trees, label)
            continue
        grown = edit.add_leaf(trees, label, length=2, fraction=0.25)
        assert grown.codes.tolist() == [[*code, label] for code in trees.codes.tolist()]
        assert (grown.lengths[:, -1, 1] == 2).all()
        assert_close(edit.first_leaves(grown, 11), trees)
    assert ot.to_newick(edit.add_leaf("(a:4,b:1,c:1);", -1, "d", fraction=0.25)) == [
        "(a:3,(b:1,c:1):1,d);"
    ]


def test_the_default_name_is_free():
    assert edit.add_leaf("(1,2);", "1").taxa == ("1", "2", "3")


def test_edits_keep_weights_and_names():
    trees = ot.Trees([0, 1], weights=[2], names=["x"])
    for edited in (edit.unroot(trees), edit.reroot(trees, "2"), edit.add_leaf(trees, "0")):
        assert (edited.weights.tolist(), edited.names, edited.lengths) == ([2], ("x",), None)


def test_distances_agree_with_dendropy(trees):
    others = theirs(trees)
    taxa = [others.taxon_namespace.get_taxon(name) for name in trees.taxa]
    by_length, by_edges = shape.cophenetic(trees), shape.cophenetic(trees, lengths=False)
    for row, tree in enumerate(others):
        paths = tree.phylogenetic_distance_matrix()
        np.testing.assert_allclose(by_length[row], [[paths(a, b) for b in taxa] for a in taxa])
        assert by_edges[row].tolist() == [[paths.path_edge_count(a, b) for b in taxa] for a in taxa]


@pytest.mark.parametrize("n", range(1, 6))
def test_shapes_of_all_small_trees(n):
    def descend(tree, depth=0, chance=1.0):
        if isinstance(tree, int):
            return [(depth, chance)]
        return [leaf for child in tree for leaf in descend(child, depth + 1, chance / len(tree))]

    tuples = reference.all_trees(n, binary=False)
    trees = from_tuples(tuples)
    depths, chances = np.moveaxis([descend(tree) for tree in tuples], 2, 0)
    assert shape.height(trees).tolist() == depths.max(axis=1).tolist()
    assert shape.sackin(trees).tolist() == depths.sum(axis=1).tolist()
    np.testing.assert_allclose(shape.leaf_depth_variance(trees), depths.var(axis=1))
    np.testing.assert_allclose(shape.b2(trees), -(chances * np.log2(chances)).sum(axis=1))
    clades = list(map(reference.clades, tuples))
    assert shape.cherries(trees).tolist() == [sum(len(c) == 2 for c in its) for its in clades]
    if n == 5:
        splits = [{side for c in its for side in (c, frozenset(range(5)) - c)} for its in clades]
        pairs = [sum(len(side) == 2 for side in its) for its in splits]
        assert shape.cherries(edit.unroot(trees)).tolist() == pairs


def test_shapes_agree_with_phylo2vec():
    phylo2vec, stats = pytest.importorskip("phylo2vec"), pytest.importorskip("phylo2vec.stats")
    trees = ot.sample(30, 5, lengths=True, seed=0)
    for tree in trees:
        vector, matrix = map(phylo2vec.from_newick, (ot.decode(tree.codes), ot.decode(tree)))
        for measure in ("sackin", "b2", "leaf_depth_variance"):
            assert getattr(shape, measure)(tree)[0] == pytest.approx(
                getattr(stats, measure)(vector)
            )
        np.testing.assert_allclose(shape.covariance(tree)[0], stats.cov(matrix), atol=1e-12)


def test_colless_depths_and_ancestors_agree_with_dendropy():
    measures = pytest.importorskip("dendropy.calculate.treemeasure")
    trees = ot.sample(20, 10, lengths=True, seed=1)
    labels = shape.common_ancestor(trees, ["2", "9", "17"])
    depths = shape.node_depths(trees, lengths=True)
    for row, tree in enumerate(theirs(trees)):
        assert shape.colless(trees)[row] == measures.colless_tree_imbalance(tree, normalize=None)
        ancestor = tree.mrca(taxon_labels=["2", "9", "17"])
        assert depths[row, labels[row]] == pytest.approx(ancestor.distance_from_root() or 0)
        assert shape.height(trees, lengths=True)[row] == pytest.approx(
            tree.max_distance_from_root()
        )


def test_ancestors_in_polytomies_and_unrooted_trees():
    assert shape.common_ancestor("((a,b,c),d);", ["a", "b"]).tolist() == [-2]
    assert shape.common_ancestor("(a,b,(c,d));", ["c", "d"]).tolist() == [-2]
    assert shape.common_ancestor("(a,b,(c,d));", ["a", "d"]).tolist() == [-1]


def test_expected_negative_entries_is_the_mean_over_all_orders():
    for tree in reference.all_trees(6)[::97]:
        orders = itertools.permutations(range(6))
        codes = np.array([reference.paper_encode(reference.relabel(tree, o)) for o in orders])
        expected = shape.expected_negative_entries(reference.newick(tree))[0]
        assert expected == pytest.approx((codes < 0).sum() / math.factorial(6))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: shape.colless("(a,b,c,d);"), "polytomy"),
        (lambda: shape.cophenetic("((a:1,b):1,c:1);"), "every edge"),
        (lambda: shape.covariance(np.zeros(10**6)), "memory"),
        (lambda: edit.prune("(a,b);", ["z"]), "no taxon 'z'"),
        (lambda: edit.prune("(a,b,c);", ["a"]), "two taxa"),
        (lambda: edit.reorder("(a,b);", ["a"]), "missing"),
        (lambda: edit.add_leaf("(a,b);", 2), "allowed range"),
        (lambda: edit.add_leaf("(a,b);", 0, "a"), "twice"),
        (lambda: edit.first_leaves("(a,b);", 3), "only 2"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ot.OlaError, match=message):
        call()


def test_stats_command():
    text = "#NEXUS begin trees; tree '=x' = ((a:1,b:1):1,(c:1,d:1):2); tree y = (a,b,c,d);"
    assert [line.split("\t") for line in cli("stats", stdin=text).stdout.splitlines()] == [
        "tree name height cherries sackin colless b2 leaf_depth_variance total_length".split(),
        "1 '=x 2 2 8 0 2.0 0.0 7.0".split(),
        "2 y 1 0 4 NA 2.0 0.0 NA".split(),
    ]


@pytest.mark.parametrize("rooted", [True, False])
def test_slots_index_the_data_on_nodes(rooted):
    texts = ["(a:1,b:2,(c:3,d:4)cd:5)top;", "(b:2,c:3,(d:4,e:6)de:5)top;"]
    trees = ot.parse(texts, rooted=rooted, union=True, annotations=True)
    named = edit.annotate(trees, node_data={"taxon": [[*"abcde", *[None] * (3 + rooted)]] * 2})
    for taxon in "bcd":
        slots = shape.common_ancestor(trees, taxon, slots=True)
        assert named.node_data["taxon"][[0, 1], slots].tolist() == [taxon, taxon]
    slots = shape.common_ancestor(trees, ["c", "d"], slots=True)
    assert trees.node_data["label"][[0, 1], slots].tolist() == ["cd", "top"]
    depths = shape.node_depths(trees, lengths=True, slots=True)
    depths = edit.annotate(trees, node_data={"depth": depths}).node_data["depth"]
    np.testing.assert_array_equal(depths[:, :5], [[1, 2, 8, 9, np.nan], [np.nan, 2, 3, 9, 11]])
    assert depths[[0, 1], slots].tolist() == [5, 0]
    assert shape.node_depths(trees, slots=True)[0, :5].tolist() == [1, 1, 2, 2, -1]


def test_the_common_ancestor_of_half_a_ladder_takes_linear_time():
    ladder = ot.Trees(-np.arange(300_000))
    assert shape.common_ancestor(ladder, ladder.taxa[::2]).tolist() == [-300_000]
