import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import olatree as ot
from tests import reference
from tests.helpers import cli, slow

each_rooting = pytest.mark.parametrize("rooted", [True, False])


def rows(trees):
    return list(map(tuple, trees.codes.tolist()))


def fits(trees, chances):
    """The p-value of the drawn codes under a distribution."""
    counts = Counter(rows(trees))
    assert set(counts) <= set(chances)
    expected = np.array(list(chances.values()), float)
    return chisquare(
        [counts[code] for code in chances], expected * len(trees) / expected.sum()
    ).pvalue


def yule_chance(tree):
    inner = [
        len(reference.leaves(node)) for node in reference.subtrees(tree) if type(node) is tuple
    ]
    return 2 ** len(inner) / math.factorial(len(inner) + 1) / math.prod(size - 1 for size in inner)


def distributions(n, rooted):
    yule = Counter()
    for tree in reference.all_trees(n):
        yule[tuple(reference.full_encode(reference.to_nodes(tree), rooted)[0])] += yule_chance(tree)
    return {
        "uniform": dict.fromkeys(yule, 1),
        "yule": yule,
        "yule-type": {code: 1 for code in yule if min(code) >= 0},
    }


@pytest.mark.parametrize(("n", "rooted"), [(5, True), (6, True), (6, False)])
@pytest.mark.parametrize("model", ["uniform", "yule", "yule-type"])
def test_samplers_fit_their_model_and_no_other(model, n, rooted):
    trees = ot.sample(n, 40_000, model=model, rooted=rooted, seed=1)
    chances = distributions(n, rooted)
    assert fits(trees, chances[model]) > 0.001
    assert fits(trees, chances["yule" if model == "uniform" else "uniform"]) < 1e-9


@each_rooting
@pytest.mark.parametrize("model", ["uniform", "yule", "yule-type"])
@pytest.mark.parametrize(("n", "size"), [(2, 3), (3, 0), (40, 5), (40_000, 2)])
def test_samples_are_valid_and_repeatable(model, n, size, rooted):
    trees = ot.sample(n, size, model=model, rooted=rooted, lengths=True, seed=3)
    assert trees == ot.sample(n, size, model=model, rooted=rooted, lengths=True, seed=3)
    assert (len(trees), trees.n_taxa) == (size, n)
    assert ot.is_valid(trees.codes).all()
    assert trees.lengths is None or (trees.lengths > 0).all()


def test_narrow_numpy_integers():
    assert ot.sample(np.int8(20), np.int8(100), model="yule").codes.shape == (100, 19)


def test_yule_lengths_are_birth_times():
    trees = ot.sample(8, 5000, model="yule", lengths=True, seed=0)
    depths = ot.shape.node_depths(trees, lengths=True)[:, :8]
    assert np.ptp(depths, axis=1).max() < 1e-12
    assert depths.mean() == pytest.approx(sum(1 / i for i in range(2, 9)), rel=0.02)


@each_rooting
def test_counting_listing_and_ranking(rooted):
    for n in range(2, 8):
        listed = ot.parse(list(ot.iter_trees(n, rooted=rooted, batch_size=400)))
        assert listed.codes.tolist() == reference.all_codes(n if rooted else n - 1)
        assert ot.rank(listed) == list(range(ot.count_trees(n, rooted=rooted)))
    trees = ot.sample(300, 4, rooted=rooted, seed=0)
    assert ot.unrank(ot.rank(trees), 300, rooted=rooted) == trees
    assert ot.rank(ot.bounds(300)[1]) == [math.prod(range(1, 598, 2)) - 1]
    assert len(next(ot.iter_trees(200, rooted=rooted))) == 1000


@each_rooting
@pytest.mark.parametrize("n", [*range(1, 6), *slow(6)])
def test_neighbors_equal_brute_force(n, rooted):
    shapes = reference.all_trees(n)
    codes = [tuple(reference.paper_encode(shape)) for shape in shapes]
    clades = [reference.clades(shape) for shape in shapes]
    for shape, code, own in zip(shapes, codes, clades, strict=True):
        expected = {
            "nni": {other for other, its in zip(codes, clades, strict=True) if len(own - its) == 1},
            "spr": reference.spr_neighbors(shape, rooted),
            "ola": {other for other in codes if sum(map(int.__ne__, code, other)) == 1},
        }
        for move, neighbors in expected.items():
            assert sorted(rows(ot.neighbors(ot.Trees(code, rooted=rooted), move))) == sorted(
                neighbors
            )


def test_unrooted_spr_has_the_known_count():
    found = rows(ot.neighbors(ot.sample(30, rooted=False, seed=0), "spr"))
    assert len(found) == len(set(found)) == 2 * 27 * 53


@each_rooting
@pytest.mark.parametrize("move", ["nni", "spr", "ola"])
def test_draws_are_uniform_over_distinct_neighbors(move, rooted):
    tree = ot.sample(8, rooted=rooted, seed=5)
    draws = ot.neighbors(tree, move, size=30_000, seed=2)
    uniform = dict.fromkeys(rows(ot.neighbors(tree, move)), 1)
    assert fits(draws, uniform) > 0.001
    assert draws == ot.neighbors(tree, move, size=30_000, seed=2)
    if move == "spr":
        assert fits(draws, uniform | dict.fromkeys(rows(ot.neighbors(tree, "nni")), 3)) < 1e-9


@each_rooting
@pytest.mark.parametrize("move", ["nni", "spr"])
def test_each_step_is_a_neighbor(move, rooted, monkeypatch):
    monkeypatch.setattr("olatree._base.threads.row_blocks.__defaults__", (100,))
    start = ot.sample(9, rooted=rooted, seed=0)
    path = ot.walk(start, 60, move=move, seed=1)
    assert (len(path), path[0]) == (61, start)
    assert path == ot.walk(start, 60, move=move, seed=1)
    for step in range(60):
        assert rows(path)[step + 1] in rows(ot.neighbors(path[step], move))


def test_the_gibbs_walk_changes_one_entry_and_mixes():
    path = ot.walk([0, 0, 0], 150_000, seed=0)
    assert (np.diff(path.codes, axis=0) != 0).sum(axis=1).max() == 1
    assert fits(path[::15], distributions(4, True)["uniform"]) > 0.001


def test_batches_follow_one_another():
    trees = ot.sample(6, 3, seed=0)
    assert ot.neighbors(trees, "spr") == ot.parse([ot.neighbors(tree, "spr") for tree in trees])
    assert ot.walk(trees, 4, seed=0)[::5] == trees


@pytest.mark.parametrize("n", [4, 9, 40])
def test_the_worst_cases_of_the_paper(n):
    for move, a, b in [
        ("nni", [0, 0] + [-1] * (n - 3), [0, -1] + [-2] * (n - 3)),
        ("spr", [0] * (n - 1), list(range(n - 1))),
    ]:
        assert tuple(b) in rows(ot.neighbors(a, move))
        assert ot.distance(a, b) == n - 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ot.sample(0), "at least 1"),
        (lambda: ot.sample(5, 1.5), "whole number"),
        (lambda: ot.sample(5, model="odd"), "Choose from"),
        (lambda: ot.sample(5, seed="x"), "seed"),
        (lambda: ot.sample(1000, 10**12), "memory"),
        (lambda: ot.neighbors("(a,b,c,d);", "nni"), "polytomy"),
        (lambda: ot.neighbors(np.zeros(10**5), "spr"), "size="),
        (lambda: ot.walk("(a,b);", 1), "no move"),
        (lambda: ot.unrank(15, 4), "count_trees"),
        (lambda: ot.rank("(a,b,c,d);"), "polytomy"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ot.OlaError, match=message):
        call()


def test_dropped_lengths_are_mentioned():
    with pytest.warns(ot.OlaWarning, match="lengths were dropped"):
        assert ot.walk("((a:1,b:1):1,c:2);", 2).lengths is None


def test_commands(tmp_path):
    drawn = cli("sample", 7, "-n", 3, "--model", "yule", "--unrooted", "--seed", 4).stdout
    trees = ot.sample(7, 3, model="yule", rooted=False, seed=4)
    assert ot.parse(drawn) == trees
    walked = cli("walk", "--steps", 5, "--move", "spr", "--seed", 1, stdin=drawn).stdout
    assert ot.parse(walked) == ot.walk(trees, 5, move="spr", seed=1)
    (tmp_path / "names").write_text("x1\nx2\nx3\n")
    named = ot.parse(
        cli("sample", "--taxa", tmp_path / "names", "--lengths", "--format", "ola").stdout
    )
    assert (named.taxa, named.lengths.shape) == (("x1", "x2", "x3"), (1, 2, 2))
