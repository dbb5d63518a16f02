import itertools
import random

import numpy as np
import pytest

import olatree as ot
from tests import reference
from tests.helpers import (
    DATA,
    EXPECTED,
    MODEST,
    RUNS,
    cli,
    dendropy_trees,
    from_tuples,
    needs_data,
    random_trees,
)


def test_hop_examples():
    assert ot.distance("(((0,2),3),1);", "(((1,2),3),0);", metric="hop") == 2
    pair = "((((0,4),3),2),1);", "((((0,1),4),3),2);"
    assert (ot.distance(*pair, metric="hop"), ot.distance(*pair)) == (1, 3)


def hops(vector):
    for j in range(1, len(vector) // 2):
        rest = list(vector)
        rest.remove(j)
        previous_leaf = len(rest) - 1 - rest[::-1].index(j - 1)
        for place in range(1, previous_leaf + 1):
            yield (*rest[:place], j, *rest[place:])


def test_hop_distance_is_the_fewest_moves():
    shapes = reference.all_trees(5)
    vectors = [tuple(reference.hop_vector(shape)) for shape in shapes]
    for start, row in zip(vectors, ot.pairwise(from_tuples(shapes), metric="hop"), strict=True):
        steps, queue = {start: 0}, [start]
        for vector in queue:
            for other in set(hops(vector)) - steps.keys():
                steps[other] = steps[vector] + 1
                queue.append(other)
        assert row.tolist() == [steps[vector] for vector in vectors]


def test_phylo2vec_distance():
    trees = ot.sample(40, 9, seed=0)
    vectors = ot.convert.to_phylo2vec(trees)
    expected = (vectors[:, None] != vectors).sum(axis=2)
    np.testing.assert_array_equal(ot.pairwise(trees, metric="phylo2vec"), expected)


@pytest.mark.parametrize("rooted", [True, False])
def test_rf_on_all_small_trees_and_rare_clades(rooted):
    rng = random.Random(0)
    for shapes in (
        reference.all_trees(5, False),
        [reference.random_tree(rng, 14, 3) for _ in range(150)],
    ):
        everything = reference.leaves(shapes[0])
        sets = [
            {c if rooted or 0 not in c else everything - c for c in reference.clades(shape)}
            for shape in shapes
        ]
        expected = np.array([[len(a ^ b) for b in sets] for a in sets])
        trees = from_tuples(shapes, rooted)
        np.testing.assert_array_equal(ot.pairwise(trees, metric="rf"), expected)
        np.testing.assert_array_equal(
            ot.pairwise(trees[:90], trees[70:], metric="rf"), expected[:90, 70:]
        )


def check_against_dendropy(trees):
    compare = pytest.importorskip("dendropy.calculate.treecompare")
    theirs = dendropy_trees(ot.to_newick(trees), trees.rooted)
    metrics = {"rf": compare.symmetric_difference}
    if trees.lengths is not None:
        metrics["weighted-rf"] = compare.weighted_robinson_foulds_distance
        metrics["kf"] = compare.euclidean_distance
    for metric, function in metrics.items():
        expected = np.array([[function(a, b) for b in theirs] for a in theirs])
        np.testing.assert_allclose(ot.pairwise(trees, metric=metric), expected, rtol=1e-12)
        np.testing.assert_allclose(
            ot.pairwise(trees[:1], trees, metric=metric), expected[:1], 1e-12
        )


@pytest.mark.parametrize("rooted", [True, False])
def test_classical_metrics_agree_with_dendropy(rooted):
    check_against_dendropy(random_trees(random.Random(1), 7, 10, 3, rooted))


@needs_data
@pytest.mark.parametrize("name", [n for n in MODEST if EXPECTED.get(n, {}).get("trees") != 1])
def test_classical_metrics_on_real_files(name):
    trees = ot.read(DATA / name)
    check_against_dendropy(trees[:: 1 + len(trees) // 7])


@pytest.mark.parametrize("rooted", [True, False])
def test_small_trees_use_all_orders(rooted):
    shapes = reference.all_trees(5, binary=False)[::31]
    by_order = []
    for order in itertools.permutations(range(5)):
        roots = (reference.to_nodes(reference.relabel(shape, order)) for shape in shapes)
        codes = np.array([reference.full_encode(root, rooted)[:2] for root in roots])
        by_order.append((codes[:, None] != codes).any(axis=2).sum(axis=2))
    trees = from_tuples(shapes, rooted)
    np.testing.assert_allclose(ot.pairwise(trees, metric="ola-mean"), np.mean(by_order, axis=0))
    np.testing.assert_array_equal(ot.pairwise(trees, metric="ola-min"), np.min(by_order, axis=0))
    assert not ot.standard_error(trees).any()


@pytest.mark.parametrize("metric", ["ola-mean", "ola-min"])
def test_all_pairs_share_their_orders_whatever_the_input_order(metric):
    trees = ot.read(RUNS[0])
    matrix = ot.pairwise(trees, metric=metric)
    backward = ot.edit.reorder(trees, trees.taxa[::-1])
    assert ot.distance(backward[0], trees[200], metric=metric) == matrix[0, 200] > 0
    assert (ot.pairwise(trees, metric=metric, seed=1) != matrix).any()


def test_the_standard_error_is_the_spread_of_the_mean():
    a, b = ot.sample(30, 2, seed=0)
    means = [ot.distance(a, b, metric="ola-mean", orders=16, seed=seed) for seed in range(300)]
    errors = [ot.standard_error(a, b, orders=16, seed=seed)[0, 0] for seed in range(30)]
    assert np.mean(errors) == pytest.approx(np.std(means), rel=0.15)


@pytest.mark.parametrize(
    "metric", ["ola-mean", "ola-min", "phylo2vec", "hop", "rf", "weighted-rf", "kf"]
)
def test_command_and_tiny_trees(metric):
    table = cli("distance", RUNS[0], "--thin", 4, "--metric", metric).stdout.splitlines()
    expected = ot.pairwise(ot.read(RUNS[0], thin=4), metric=metric)
    np.testing.assert_array_equal(np.loadtxt(table[1:], usecols=range(1, 76)), expected)
    for tree in ("a:1;", "(a:1,b:1);", "[&U] (a:1,b:1);"):
        assert ot.distance(tree, tree, metric=metric) == 0


def test_refusals():
    with pytest.raises(ot.OlaError, match="every edge"):
        ot.distance("(a:1,b:1);", "(a,b);", metric="kf")
    with pytest.raises(ot.OlaError, match="polytomy"):
        ot.pairwise("(a,b,c,d);", metric="hop")
    with pytest.raises(ot.OlaError, match="orders"):
        ot.pairwise(ot.sample(20), metric="ola-mean", orders=0)
