import itertools

import numpy as np
import pytest

import olatree as ot
from olatree import convert
from tests import reference
from tests.helpers import RUNS, cli, from_tuples


def every_tree(n, rooted=True):
    return ot.unrank(range(ot.count_trees(n, rooted=rooted)), n, rooted=rooted)


@pytest.mark.parametrize("name", ["phylo2vec", "hop", "matching", "parents", "edges"])
@pytest.mark.parametrize(
    ("n", "rooted"), [*((n, True) for n in range(1, 8)), (3, False), (7, False)]
)
def test_bijections(name, n, rooted):
    trees = every_tree(n, rooted)
    arrays = getattr(convert, f"to_{name}")(trees)
    assert len({array.tobytes() for array in arrays}) == len(trees)
    back = getattr(convert, f"from_{name}")
    assert back(arrays, rooted=rooted) == trees
    assert back(arrays[-1], trees.taxa, rooted=rooted) == trees[-1]


@pytest.mark.parametrize("n", range(3, 8))
def test_phylovae_follows_its_definition(n):
    choices = ([*range(leaf), *range(n, n + leaf - 3)] for leaf in range(3, n))
    vectors = [list(vector) for vector in itertools.product(*choices)]
    codes = [[0, -1] + [x if x < n else -(x - n + 3) for x in vector] for vector in vectors]
    trees = from_tuples(map(reference.paper_decode, codes), rooted=False)
    assert sorted(ot.rank(trees)) == list(range(ot.count_trees(n, rooted=False)))
    assert convert.to_phylovae(trees).tolist() == vectors
    assert convert.from_phylovae(vectors) == trees


def test_hop_and_matching_follow_their_definitions():
    shapes = reference.all_trees(6)
    trees = from_tuples(shapes)
    assert convert.to_hop(trees).tolist() == list(map(reference.hop_vector, shapes))
    pairs = convert.to_matching(trees)
    assert pairs.tolist() == list(map(reference.matching, shapes))
    assert convert.from_matching(pairs[:, ::-1, ::-1]) == trees


def test_only_real_hop_vectors_are_taken():
    real = set(map(tuple, convert.to_hop(every_tree(3)).tolist()))
    for vector in itertools.product(range(3), repeat=6):
        if vector not in real:
            with pytest.raises(ot.OlaError):
                convert.from_hop(vector)


@pytest.mark.parametrize("n", [2, 9, 3000])
def test_phylo2vec_agrees_with_the_package(n):
    phylo2vec = pytest.importorskip("phylo2vec")
    trees = ot.sample(n, 4, lengths=True, seed=n)
    vectors = [phylo2vec.from_newick(ot.decode(code)) for code in trees.codes]
    np.testing.assert_array_equal(convert.to_phylo2vec(trees), vectors)
    matrices = [phylo2vec.from_newick(text) for text in ot.to_newick(trees)]
    np.testing.assert_array_equal(convert.to_phylo2vec(trees, lengths=True), matrices)
    assert convert.from_phylo2vec(matrices) == trees
    assert convert.from_phylo2vec(matrices[0], lengths=True) == trees[0]


def test_phylo2vec_equals_ola_on_yule_type_trees():
    trees = ot.sample(200, 5, model="yule-type", seed=0)
    np.testing.assert_array_equal(convert.to_phylo2vec(trees), trees.codes)


@pytest.mark.parametrize("rooted", [True, False])
def test_graphs_carry_lengths(rooted):
    trees = ot.sample(40_000 if rooted else 30, 2, rooted=rooted, lengths=True, seed=0)
    lengths, edges = convert.edge_lengths(trees), convert.to_edges(trees)
    assert convert.from_parents(convert.to_parents(trees), rooted=rooted, lengths=lengths) == trees
    assert convert.from_edges(edges[..., ::-1], rooted=rooted, lengths=lengths[:, ::-1]) == trees
    assert ot.to_newick(convert.from_parents([4, 4, 4, 5, 5, -1])) == ["((0,1,2),3);"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: convert.from_phylo2vec([0, 3]), "entry 2 .* 0 to 2"),
        (lambda: convert.from_phylo2vec([[0, 0.1, 0.2]]), "lengths=True"),
        (lambda: convert.to_phylo2vec("(a,b,c,d);"), "polytomy"),
        (lambda: convert.to_phylo2vec("(a,b);", lengths=True), "every edge"),
        (lambda: convert.from_hop([0, 1, 0]), "3 entries"),
        (lambda: convert.from_phylovae([2, 4]), "0 to 3, or 5 to 5"),
        (lambda: convert.to_phylovae("((a,b),c);"), "unrooted"),
        (lambda: convert.from_matching([[0, 1], [1, 2]]), "lacks 3"),
        (lambda: convert.from_parents([2, 2, -1, 4, 3]), "not a tree"),
        (lambda: convert.from_parents([2, 3, -1, -1]), "not a tree"),
        (lambda: convert.from_parents([-1, 0, 0]), "Number the leaves first"),
        (lambda: convert.from_parents([2, 2, 7]), "allowed range"),
        (lambda: convert.from_edges([[2, 2], [0, 0]]), "not a tree"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ot.OlaError, match=message):
        call()


@pytest.mark.parametrize("name", ["phylo2vec", "hop", "phylovae", "matching"])
def test_commands(name):
    trees = ot.read(RUNS[0], lengths=False)
    text = cli("encode", RUNS[0], "--to", name).stdout
    rows = np.loadtxt(text.splitlines(), delimiter=",")
    np.testing.assert_array_equal(rows, getattr(convert, f"to_{name}")(trees).reshape(300, -1))
    assert cli("decode", stdin=text).stdout.split() == ot.to_newick(trees)
    bare = "\n".join(text.splitlines()[4:])
    back = ot.parse(cli("decode", "--from", name, "--unrooted", stdin=bare).stdout)
    np.testing.assert_array_equal(back.codes, trees.codes)
    assert "header" in cli("decode", "--from", "ola", stdin=text, status=1).stderr
    cli("encode", RUNS[0], "--to", name, "-o", "t.npz", status=2)
