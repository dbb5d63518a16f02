import functools
import random

import numpy as np
import pytest

import olatree as ot
from olatree._kernels.distances import hamming
from tests.helpers import RUNS, cli, random_trees


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize(
    ("n", "size"), [(1, 2), (2, 1), (5, 70), (66, 33), (1100, 1500), (40_000, 3)]
)
def test_ola_counts_differing_entries(n, size, level, monkeypatch):
    monkeypatch.setattr(hamming, "fill", functools.partial(hamming.fill, level=level))
    a, b = ot.sample(n, size, seed=0), ot.sample(n, 19, seed=1)
    for matrix, other in ((ot.pairwise(a), a), (ot.pairwise(a, b, threads=3), b)):
        for row in range(0, size, 1 + size // 40):
            assert matrix[row].tolist() == (a.codes[row] != other.codes).sum(axis=1).tolist()


def test_joined_marks_count():
    trees = random_trees(random.Random(0), 8, 60, 4)
    differ = (trees.codes[:, None] != trees.codes) | (trees.joined[:, None] != trees.joined)
    np.testing.assert_array_equal(ot.pairwise(trees), differ.sum(axis=2))
    assert ot.distance(ot.Trees([0, -1]), "(0,1,2);") == 1


def test_the_first_order_rules():
    trees = ot.read(RUNS[0], thin=20)
    backward = ot.edit.reorder(trees, trees.taxa[::-1])
    np.testing.assert_array_equal(ot.pairwise(trees, backward), ot.pairwise(trees))
    np.testing.assert_array_equal(ot.pairwise(backward, trees), ot.pairwise(backward))
    assert ot.distance(trees[3], trees.codes[3]) == ot.distance(trees.codes[3], trees[3]) == 0
    assert ot.pairwise(trees[:0], trees).shape == (0, 15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ot.distance("(a,b);", "(a,c);"), "other taxa"),
        (lambda: ot.distance("(a,b,c);", "((a,b),c);"), "unrooted"),
        (lambda: ot.distance(ot.Trees([0, 0]), "[&U] (0,1,2);"), "unrooted"),
        (lambda: ot.distance([0], [[0], [0]]), "pairwise"),
        (lambda: ot.distance([0], [0], metric="odd"), "Choose from"),
        (lambda: ot.pairwise(np.zeros((10**6, 1), np.int16)), "1,000,000 by 1,000,000.*4 TB"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ot.OlaError, match=message):
        call()


def test_against_a_tree_with_more_taxa(tmp_path):
    (tmp_path / "species").write_text("((a,c),(b,d));")
    flags = ["--against", tmp_path / "species", "--prune", "--metric", "rf"]
    assert cli("distance", *flags, stdin="((a,b),c);").stdout == "tree\t1\n1\t2\n"


def test_command(tmp_path):
    text = "#NEXUS begin trees; tree '=x' = ((a,b),c); tree 'y,z' = (a,(b,c));"
    cli("distance", "-o", tmp_path / "d.csv", stdin=text)
    assert (tmp_path / "d.csv").read_text() == 'tree,\'=x,"y,z"\n\'=x,0,1\n"y,z",1,0\n'
    assert cli("distance", stdin="(a,b);(a,b);").stdout == "tree\t1\t2\n1\t0\t0\n2\t0\t0\n"
    cli("distance", RUNS[0], "--thin", 9, "--against", RUNS[1], "-o", tmp_path / "d.npy")
    expected = ot.pairwise(ot.read(RUNS[0], thin=9), ot.read(RUNS[1]))
    np.testing.assert_array_equal(np.load(tmp_path / "d.npy"), expected)
