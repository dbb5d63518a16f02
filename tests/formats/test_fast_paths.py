import itertools
import math
import random
import re
from fractions import Fraction

import numpy as np
import pytest

import olatree as ot
from olatree._kernels.text.newick_in import Batch
from tests import reference
from tests.formats.fast_paths import assert_same
from tests.helpers import DATA, needs_data

NAMES = [
    str,
    lambda i: f"{i + 1}",
    lambda i: f"t{i}",
    lambda i: f"{i:03}" if i % 3 else f"{i * 1234567}",
    lambda i: f"hCoV-19/Perú/{i}|" + "x" * (i * 7 % 90),
    lambda i: f"'{i}'" if i % 2 else f"{i}",
    lambda i: f"'Genus {i} (a, b: c); #{{" + " " * (i * 7 % 70) + "}'",
]
LENGTHS = [
    lambda rng: "",
    lambda rng: f":{rng.random():.6f}",
    lambda rng: f":{rng.random():.6e}",
    lambda rng: f":{rng.lognormvariate(0, 9)!r}".replace("e-0", "E-"),
    lambda rng: (
        ":" + rng.choice(["1", "0", "-0.5", "+2", ".5", "3.", "1e5", "1e-300", "0." + "1" * 40])
    ),
]
COMMENTS = ["[&rate=0.5]", '[&at="a,b",xy={1.5,2}]', "[]", "[a (b:c); 'd' " + "e" * 70 + "]"]
DAMAGE = [
    *"(),:;[]'\"{}#= \n.e-0",
    "[[",
    "]]",
    '="]',
    "nan",
    "1e999",
    "),",
    ",(",
    ":1",
    "\0",
    "''",
    "\t",
]
GAPS = [[""], [""], [" "], ["\n", "\r\n\t", "", " " * 70]]


def written(rng, n, size, most_children=2):
    """Trees in one style, of which the roots have two children or three."""
    name, length, labels = (
        rng.choice(NAMES),
        rng.choice(LENGTHS),
        rng.choice([[""], ["", "95", "a/1.0"]]),
    )
    chance, gaps = rng.choice([0, 0, 0.5]), rng.choice(GAPS)

    def remark():
        return rng.choice(COMMENTS) if rng.random() < chance else ""

    def text(node, is_root=False):
        word = (
            name(node)
            if isinstance(node, int)
            else f"({','.join(rng.choice(gaps) + text(x) for x in node)}){rng.choice(labels)}"
        )
        edge = "" if is_root and rng.random() < 0.5 else length(rng)
        return word + remark() + (edge and f":{remark()}{edge[1:]}{remark()}")

    for _ in range(size):
        tree = reference.random_tree(rng, n, most_children)
        if rng.random() < 0.5 and not isinstance(tree[0], int):
            tree = *tree[0], *tree[1:]
        yield text(tree, True) + ";"


@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("n", range(2, 7))
def test_all_small_trees(n, rooted):
    rng = random.Random(n)
    for binary in (True, False):
        shapes = reference.all_trees(n, binary)
        for order in (range(n), range(n)[::-1]):
            roots = (reference.to_nodes(reference.relabel(s, order), rng.random) for s in shapes)
            text = "".join(map(reference.newick, roots)).encode()
            direct, listed = assert_same(text, rooted=rooted)
            assert direct == len(shapes) if binary else direct + listed >= len(shapes)


@pytest.mark.parametrize("seed", range(60))
def test_ordinary_trees_of_every_style_take_them(seed):
    rng = random.Random(seed)
    n = rng.choice([2, 3, 9, 70, 300])
    text = "".join(written(rng, n, 6)).encode()
    assert assert_same(text, rooted=False, lengths=seed % 5 > 0)[0] == 6
    assert assert_same(text, rooted=False, anonymous=True)[0] == 6
    assert assert_same(text, rooted=False, annotations=True) == (6, 1)
    assert sum(assert_same(text, rooted=True, annotations=True)) == 6 + 1
    text = "".join(written(rng, n, 3, most_children=5)).encode()
    for threads in (2, 5):
        assert_same(text, rooted=seed % 2, annotations=True, threads=threads)


@pytest.mark.parametrize("rooted", [True, False])
def test_all_small_trees_with_values_on_any_of_the_taxa(rooted):
    rng, labels = random.Random(0), itertools.count()

    def text(node, taxa):
        if isinstance(node, int):
            return f"t{taxa[node]}[&x={next(labels)}]:{rng.random()}"
        children = ",".join(text(child, taxa) for child in rng.sample(node, len(node)))
        return f"({children}){next(labels)}:{rng.random()}"

    trees = [text(reference.random_tree(rng, 6), range(6))]
    for size in range(2, 6):
        for tree in reference.all_trees(size, True):
            forms = [tree] if rooted or isinstance(tree[0], int) else [tree, (*tree[0], tree[1])]
            for form, taxa in itertools.product(forms, itertools.combinations(range(6), size)):
                trees.append(text(form, taxa))
    direct, _ = assert_same(";".join(trees).encode(), rooted=rooted, annotations=True, partial=True)
    assert direct == len(trees)


def test_lengths_are_written_as_the_shortest_decimals():
    rng = np.random.default_rng(0)
    lengths = [(10 ** rng.uniform(-7, 5, 3000)).round(places) for places in range(17)]
    lengths = np.concatenate([*lengths, np.nextafter(lengths[6], np.inf)]).reshape(-1, 1, 2)
    texts = ot.to_newick(ot.Trees(np.zeros((len(lengths), 1), int), lengths=lengths))
    written = re.findall(r":([^,)]+)", "".join(texts))
    for text, length in zip(written, lengths.ravel(), strict=True):
        plain = np.format_float_positional(length, trim="-")
        assert text == min(plain, np.format_float_scientific(length, trim="-"), key=len)


@pytest.mark.parametrize("seed", range(40))
def test_damaged_trees_get_the_same_result_or_fault(seed):
    rng = random.Random(seed)
    for _ in range(150):
        text = "".join(written(rng, rng.randint(2, 7), 3, rng.choice([2, 2, 3])))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", rng.choice(DAMAGE)]) + text[at + rng.randint(0, 1) :]
        options = {
            name: rng.random() < 0.5 for name in ("rooted", "annotations", "anonymous", "partial")
        }
        assert_same(text.encode(), threads=rng.choice([1, 3]), **options)


def test_ladders_open_long_runs_of_parentheses():
    for code in (np.zeros(199, int), -np.arange(199)):
        for rooted in (True, False):
            assert assert_same(ot.decode(code).encode() * 2, rooted=rooted, threads=3)[0] == 2


def test_lengths_round_as_pythons_do_even_beside_ties():
    rng, texts = random.Random(0), []
    for _ in range(40_000):
        number = rng.choice([10 ** rng.uniform(-6, 21), 2.0 ** rng.randint(-20, 70)])
        tie = (Fraction(number) + Fraction(math.nextafter(number, rng.choice([0, math.inf])))) / 2
        places = max(0, rng.randint(15, 22) - len(str(int(number))))
        digits = str(round(tie * 10**places) + rng.randint(-1, 1)).zfill(places + 1)
        point = len(digits) - places
        texts.append(f"{digits[:point]}.{digits[point:]}" + rng.choice(["", "", "e-3", "E+02"]))
    trees = ot.parse([f"(a:{a},b:{b});" for a, b in zip(texts[::2], texts[1::2], strict=True)])
    assert trees.lengths.ravel().tolist() == list(map(float, texts))


@pytest.mark.parametrize("rooted", [True, False])
def test_a_huge_tree_is_the_same_on_any_number_of_threads(rooted):
    tree = ot.sample(120_000, rooted=rooted, lengths=True, seed=1)
    collapsed = ot.parse(tree, min_length=float(np.median(tree.lengths)) / 5)
    names = [f"hCoV/{'ABC'[i % 3] * (i % 11)}/{i * 7919 % 120_000}" for i in range(120_000)]
    named = ot.Trees(tree.codes, names, rooted=rooted)
    assert ot.parse(ot.to_newick(named), order="alphabetical", threads=3).taxa == tuple(
        sorted(names)
    )
    for expected in (tree, collapsed, ot.edit.reorder(named, "natural")):
        (text,) = ot.to_newick(expected)
        for threads in (1, 2, 7):
            assert ot.parse(text, threads=threads) == expected


@needs_data
@pytest.mark.parametrize(
    "name",
    """beast-pythons.trees jobs/beast2-primates.trees mrbayes-cetaceans-noclock.trees
    mrbayes-ds1-long.trprobs mrbayes-pythons.run1.t genetrees-mammals.tre
    raxml-cetaceans-bootstraps.trees""".split(),
)
def test_real_files_take_the_fast_path(name, monkeypatch):
    batches = []
    monkeypatch.setattr(
        "olatree.formats.newick.piece.Batch",
        lambda parser: batches.append(Batch(parser)) or batches[-1],
    )
    trees = ot.read(DATA / name)
    # The first tree is listed, to find the taxa.
    assert sum(batch.direct.tally["taken"] for batch in batches) == len(trees) - 1
