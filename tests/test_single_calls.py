"""The short cuts of `encode`, `decode` and `distance` give what the long way does."""

import itertools
import random
from contextlib import ExitStack
from unittest import mock

import numpy as np
import pytest

import olatree as ot
from olatree._kernels.text import single
from tests import reference
from tests.formats.test_fast_paths import DAMAGE, written

SHORT_CUTS = ["encoding._quick_code", "encoding._quick_text", "distances.matrix.quick_distance"]
pytestmark = pytest.mark.filterwarnings("ignore::olatree.OlaWarning")


def outcome(function, *arguments, **options):
    try:
        result = function(*arguments, **options)
    except ot.OlaError as error:
        return "error", str(error)
    return repr(result), type(result)


def assert_same(function, *arguments, **options):
    found = outcome(function, *arguments, **options)
    with ExitStack() as patches:
        for name in SHORT_CUTS:
            patches.enter_context(mock.patch(f"olatree.{name}", lambda *_: None))
        assert found == outcome(function, *arguments, **options), (arguments, options)


@pytest.mark.parametrize("n", range(1, 6))
def test_all_small_trees(n):
    texts = list(map(reference.newick, reference.all_trees(n, binary=False)))
    assert sum(single.encode(text, True, True) is not None for text in texts) == (
        n > 1
    ) * ot.count_trees(n)
    for text, rooted in itertools.product(texts, (True, False)):
        assert_same(ot.encode, text, rooted=rooted)
        assert_same(ot.distance, text, texts[len(texts) // 2], metric="rf" if rooted else "ola")
    for code, rooted in itertools.product(reference.all_codes(n), (True, False)):
        assert_same(ot.decode, code, rooted=rooted)


@pytest.mark.parametrize("seed", range(20))
def test_text_of_every_style_whole_or_damaged(seed):
    rng = random.Random(seed)
    for _ in range(25):
        a, b = written(rng, rng.randint(2, 12), 2)
        taxa = list(ot.parse(a).taxa)
        at = rng.randrange(len(b))
        b = rng.choice([b, b + "\n", b[:at] + rng.choice(DAMAGE) + b[at + rng.randint(0, 1) :]])
        order = rng.choice(
            ["natural", "alphabetical", "file", taxa[::-1], taxa[1:], [*taxa, taxa[0]]]
        )
        assert_same(ot.encode, b, order=order, rooted=rng.random() < 0.5)
        assert_same(ot.distance, a, b, metric=rng.choice(["ola", "rf"]))


CODES = [
    *(np.array([0, 1, -2, 3], kind) for kind in ("i1", "i2", "i4", "i8", ">i4", "f8", "O")),
    *[np.array([0, 9, 1, 9, 2, 9, 0])[::2], np.array([0, 1, 2, 2**32]), np.array([[0, 1, 2, 3]])],
    *[[0, -1, 2, 0], (0, 1, 3, 0), [0, True, 0, 0], [0, 1, 2, 2**70], [0, 1.5, 0, 0], [0, 1], []],
]


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_codes_of_every_kind(code):
    names = [None, list("abcde"), ("a b", "é", "1", "c'", "e"), list("aacde"), [1, 2, 3, 4, 5]]
    for taxa in [*names, [1.0, 2, 3, 4, 5], [[]] * 5, "abcde"]:
        assert_same(ot.decode, code, taxa)
    for other, metric in itertools.product(CODES, ("ola", "rf")):
        assert_same(ot.distance, code, other, metric=metric)


def test_trees_objects():
    texts = ["((a,b),(c,d));", "(a,(b,(c,d)));", "((a,b,c),d);", "(a,c,(b,d));", "((a,b),(c,e));"]
    trees = [*map(ot.parse, texts), ot.parse(texts[0], order=list("dcba")), ot.parse(texts[:2])]
    for a, b, metric in itertools.product(trees, trees, ("ola", "rf")):
        assert_same(ot.distance, a, b, metric=metric)
