import random
import re

import numpy as np
import pytest

import olatree as ot
from tests import reference
from tests.helpers import from_tuples, random_trees, same_trees

PAPER = {
    "((0,(2,3)),(1,4));": [0, 0, 2, 1],
    "((0,((1,3),4)),2);": [0, -1, 1, -3],
    "((0,(1,4)),(((2,3),6),(5,7)));": [0, -1, 2, 1, -3, -3, 5],
    "(((((0,2),1),5),4),3);": [0, 0, -1, -1, -1],
    "(((((0,1),2),5),4),3);": [0, -1, -2, -2, -2],
    "(((((0,5),4),3),2),1);": [0, 0, 0, 0, 0],
    "(0,(1,(2,(3,(4,5)))));": [0, 1, 2, 3, 4],
    "((0,1),2);": [0, -1],
    "((0,2),1);": [0, 0],
    "(0,(1,2));": [0, 1],
    "(((0,1),2),3);": [0, -1, -2],
    "(((0,1),3),2);": [0, -1, -1],
    "(((0,3),1),2);": [0, -1, 0],
    "((0,(1,3)),2);": [0, -1, 1],
    "((0,1),(2,3));": [0, -1, 2],
    "(((0,2),3),1);": [0, 0, -2],
    "(((0,2),1),3);": [0, 0, -1],
    "(((0,3),2),1);": [0, 0, 0],
    "((0,2),(1,3));": [0, 0, 1],
    "((0,(2,3)),1);": [0, 0, 2],
    "(0,((1,2),3));": [0, 1, -2],
    "((0,(1,2)),3);": [0, 1, -1],
    "((0,3),(1,2));": [0, 1, 0],
    "(0,((1,3),2));": [0, 1, 1],
    "(0,(1,(2,3)));": [0, 1, 2],
}


@pytest.mark.parametrize(("tree", "code"), PAPER.items())
def test_paper_examples(tree, code):
    assert ot.encode(tree).tolist() == code
    assert ot.decode(code) == tree


def test_paper_lengths():
    text = "((0:0.1,(1:0.2,3:0.1):0.7):0.6,(2:0.4,4:0.9):0.3);"
    tree = ot.parse(text)
    assert tree.codes.tolist() == [[0, -1, 1, 2]]
    assert tree.lengths.tolist() == [[[0.1, 0.7], [0.6, 0.3], [0.2, 0.1], [0.4, 0.9]]]
    assert ot.to_newick(tree) == [text]


def test_paper_labels():
    nodes = ot.canonical_labels("((0,(1,4)),(((2,3),6),(5,7)));")
    assert nodes.founders.tolist() == [0, 0, 1, 2, 2, 2, 5]
    assert nodes.splitters.tolist() == [2, 1, 4, 5, 6, 3, 7]
    assert nodes.labels.tolist() == [-2, -1, -4, -5, -6, -3, -7]


@pytest.mark.parametrize("n", range(1, 8))
def test_all_binary_trees_agree_with_the_paper(n):
    trees = reference.all_trees(n)
    assert from_tuples(trees).codes.tolist() == [reference.paper_encode(tree) for tree in trees]
    codes = reference.all_codes(n)
    assert len(codes) == len(trees)
    decoded = [reference.newick(reference.paper_decode(code)) for code in codes]
    assert ot.to_newick(ot.Trees(codes)) == decoded


def test_labels_of_all_small_trees():
    for tree in reference.all_trees(5):
        root = reference.to_nodes(tree)
        reference.label_internal_nodes(root)
        inner = [node for node in root.walk() if node.children]
        found = ot.canonical_labels(reference.newick(tree))
        assert found.labels.tolist() == [node.label for node in inner]
        assert found.founders.tolist() == [node.founder() for node in inner]


@pytest.mark.parametrize(("n", "count"), [(2, 1), (3, 4), (4, 26), (5, 236), (6, 2752)])
def test_polytomies_are_a_bijection(n, count):
    texts = [reference.newick(tree) for tree in reference.all_trees(n, binary=False)]
    assert ot.to_newick(ot.parse(texts, rooted=True)) == texts
    codes = np.repeat(reference.all_codes(n), 2 ** (n - 1), axis=0)
    marks = np.arange(len(codes))[:, None] >> np.arange(n - 1) & 1
    valid = ot.is_valid(codes, marks)
    assert valid.sum() == count
    assert sorted(ot.to_newick(ot.Trees(codes[valid], joined=marks[valid]))) == sorted(texts)


@pytest.mark.parametrize(
    ("tree", "code", "joined"),
    [
        ("(0,1,2,3);", [0, -1, -2], [2, 3]),
        ("((0,1),2,3);", [0, -1, -2], [3]),
        ("((0,2,4),1,3);", [0, 0, -1, -2], [3, 4]),
    ],
)
def test_polytomy_examples(tree, code, joined):
    trees = ot.parse(tree, rooted=True)
    assert trees.codes.tolist() == [code]
    assert (np.flatnonzero(trees.joined) + 1).tolist() == joined


def check_against_twin(roots, rooted):
    trees = ot.parse([reference.newick(root) for root in roots], rooted=rooted)
    codes, joined, lengths, stems = zip(
        *(reference.full_encode(r, rooted) for r in roots), strict=True
    )
    shape = trees.codes.shape
    twin = ot.Trees(
        codes, rooted=rooted, joined=joined, lengths=np.reshape(lengths, (*shape, 2)), stems=stems
    )
    assert trees == twin
    same_trees(ot.parse(ot.to_newick(trees), rooted=rooted), trees)
    return trees


@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize(("n", "unrooted_count"), [(2, 1), (3, 1), (4, 4), (5, 26), (6, 236)])
def test_all_small_trees_with_lengths(n, unrooted_count, rooted):
    rng = random.Random(n)
    shapes = reference.all_trees(n, binary=False)
    trees = check_against_twin([reference.to_nodes(shape, rng.random) for shape in shapes], rooted)
    bare = ot.Trees(trees.codes, rooted=rooted, joined=trees.joined)
    assert len(set(ot.to_newick(bare))) == (len(shapes) if rooted else unrooted_count)


@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_random_trees_with_odd_and_missing_lengths(seed, rooted):
    rng = random.Random(seed)

    def length():
        return rng.choice(
            [None, 0.0, 2.0, -rng.random(), 5e-324, rng.random() * 10 ** rng.randint(-30, 30)]
        )

    n = rng.randint(8, 90)
    shapes = [reference.random_tree(rng, n, 2 + seed % 4) for _ in range(5)]
    check_against_twin([reference.to_nodes(shape, length) for shape in shapes], rooted)


@pytest.mark.parametrize("seed", range(10))
def test_removing_the_last_leaf_keeps_the_rest(seed):
    rng = random.Random(seed)
    n = rng.randint(5, 80)
    tree = reference.random_tree(rng, n, 2 + seed % 3)
    whole, rest = from_tuples([tree]), from_tuples([reference.restrict(tree, range(n - 1))])
    joined = None if whole.joined is None else whole.joined[:, :-1]
    assert rest == ot.Trees(whole.codes[:, :-1], joined=joined)


@pytest.mark.parametrize("entries", [np.zeros, np.arange, lambda k: -np.arange(k)])
def test_a_ladder_of_a_million_leaves(entries):
    code = entries(999_999)
    back = ot.encode(ot.decode(code))
    assert back.dtype == np.int32
    np.testing.assert_array_equal(back, code)


@pytest.mark.parametrize(("n", "dtype"), [(32769, np.int16), (32770, np.int32)])
def test_the_edge_of_int16(n, dtype):
    for code in ot.bounds(n):
        back = ot.encode(ot.decode(code))
        assert back.dtype == dtype
        assert abs(int(back[-1])) == n - 2


def test_tiny_trees():
    assert ot.encode("a;").tolist() == []
    assert ot.decode([], ["a"]) == "a;"
    assert ot.to_newick(ot.parse("(a:1):2;")) == ["a:3;"]
    assert ot.to_newick(ot.parse("(b:1,a:2);", rooted=False)) == ["(a:3,b);"]
    with pytest.raises(ot.OlaError, match="two taxa"):
        ot.encode("a;", rooted=False)


def test_encode_never_guesses():
    with pytest.raises(ot.OlaError, match="rooted=False.*parse"):
        ot.encode("(a,b,(c,d));")
    with pytest.raises(ot.OlaError, match="parse"):
        ot.encode("(a,b,c,d);", rooted=False)
    with pytest.raises(ot.OlaError, match="one tree"):
        ot.encode("(a,b);(a,b);")


def natural_key(name):
    runs = re.split("([0-9]+)", name.replace(" ", "_"))
    return [int(run) if i % 2 else run for i, run in enumerate(runs)], name


@pytest.mark.parametrize("seed", range(6))
def test_orders_agree_with_plain_sorting(seed):
    rng = random.Random(seed)
    pieces = [
        "0",
        "00",
        "1",
        "9",
        "10",
        "a",
        "B",
        "_",
        " ",
        "é",
        "中",
        "!",
        "long_prefix_",
        "7" * 260,
    ]
    words = ("".join(rng.choices(pieces, k=rng.randint(1, 5))) for _ in range(30 * 3**seed))
    names = list(dict.fromkeys(words))
    star = "(" + ",".join(f"'{name}'" for name in names) + ");"
    assert list(ot.parse(star).taxa) == sorted(names, key=natural_key)
    assert list(ot.parse(star, order="alphabetical").taxa) == sorted(names)
    assert list(ot.parse(star, order="file").taxa) == names
    assert list(ot.parse(star, order=names[::-1]).taxa) == names[::-1]


def test_blank_and_underscore_match_only_without_an_exact_match():
    assert ot.encode("((a_b,c),d);", order=["d", "c", "a b"]).tolist() == [0, 1]
    trees = ot.parse("(('a b',c),a_b);((a_b,c),'a b');")
    assert trees.codes.tolist() == [[0, 0], [0, 1]]
    with pytest.raises(ot.OlaError, match="taxa differ"):
        ot.parse("('a b_c','a_b c');('a b c','a_b c');")


def test_any_thread_count_gives_the_same(monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", 3000)
    texts = ot.to_newick(random_trees(random.Random(0), 20, 200, 3))
    results = [ot.parse("\n".join(texts), rooted=True, threads=count) for count in (1, 2, 7)]
    assert results[0] == results[1] == results[2]
    texts[120], texts[50] = "((;", "(a,b);"
    for count in (1, 2, 7):
        with pytest.raises(ot.OlaError, match="tree 51, line 51"):
            ot.parse("\n".join(texts), rooted=True, threads=count)
