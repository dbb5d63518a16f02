import random
import sys
import types

import numpy as np
import pytest

import olatree as ot
from olatree.convert import to_cblv, to_cdv
from tests.anonymous import twin
from tests.anonymous.test_orders import CASES


@pytest.mark.parametrize("case", [case for case in CASES if "cblv" in case])
def test_cases(case):
    for name, columns in (("cblv", 2), ("cdv", 1)):
        convert, expected = getattr(ot.convert, f"to_{name}"), np.array(case[name])
        np.testing.assert_allclose(convert(case["tree"], edges=True)[0], expected, atol=1e-9)
        np.testing.assert_allclose(convert(case["tree"])[0], expected[:, :columns], atol=1e-9)


@pytest.mark.parametrize("name", ["cblv", "cdv"])
def test_ties_go_by_shape(name):
    rng = random.Random(0)
    nodes = [twin.random_tree(rng, rng.randint(1, 12)) for _ in range(500)]
    texts = [twin.newick(node, rng) for node in nodes]
    found = getattr(ot.convert, f"to_{name}")(texts, edges=True, width=13)
    for node, rows in zip(nodes, found, strict=True):
        expected = getattr(twin, name)(node)
        assert rows[: len(expected)].tolist() == expected
        assert not rows[len(expected) :].any()


def test_states_stand_beside_their_leaves():
    texts = ["((a[&s=1,p={5,6}]:1,b[&s=2]:2):1,c[&s=3]:5);", "(x[&s=8]:1,y[&s=7]:1);"]
    with pytest.warns(ot.OlaWarning, match="no value for 'p'"):
        found = to_cblv(texts, states=["s", "p"])
    assert found[..., 2].tolist() == [[3, 2, 1], [7, 8, 0]]
    assert found[0, 2, 3:].tolist() == [5, 6]
    trees = ot.parse("(a[&s=A]:1,b[&s=B]:2);", annotations=True)
    assert to_cdv(trees, states=(trees.node_data["s"] == "A")[:, :2])[0, :, 1].tolist() == [0, 1]
    assert to_cdv(texts[0], states=[10, 20, 30])[0, :, 1].tolist() == [30, 20, 10]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("(a:1,b:1,c:1);", {}, "unrooted.*--rooted"),
        ("(a,b);", {}, "length on every edge"),
        ("((a:1,b:1,c:1):1,d:1);", {}, "polytomy.*edit.resolve"),
        ("((a:1,b:1):1,c:1);", {"width": 2}, "width of at least 3"),
        ("(a[&s=x]:1,b:1);", {"states": "s"}, "text.*same for all"),
        ("(a[&s=1]:1,b:1);", {"states": "t"}, "no key 't'"),
        ("(a:1,b:1);", {"states": [1, 2, 3]}, "shape"),
    ],
)
def test_refusals(text, options, message):
    for convert in (to_cblv, to_cdv):
        with pytest.raises(ot.OlaError, match=message):
            convert(text, **options)


def untied_trees(sizes):
    rng = random.Random(3)
    lengths = [rng.random() for _ in range(10_000)]
    return [twin.newick(twin.random_tree(rng, n, lengths=lengths)) for n in sizes]


@pytest.mark.parametrize("edges", [False, True])
@pytest.mark.parametrize("name", ["cblv", "cdv"])
def test_phyddle(name, edges, monkeypatch):
    import dendropy
    import pandas as pd

    # It imports this, which setuptools no longer has, only to print versions.
    monkeypatch.setitem(sys.modules, "pkg_resources", types.ModuleType("pkg_resources"))
    encode = getattr(pytest.importorskip("phyddle.utilities"), f"encode_{name}s")
    for text in untied_trees([3, 20, 65]):
        trees = ot.parse(text)
        states = np.arange(trees.n_taxa) % 3
        theirs = encode(
            dendropy.Tree.get(data=text, schema="newick"),
            pd.DataFrame([states], columns=trees.taxa),
            70,
            "height_brlen" if edges else "height_only",
        )
        ours = getattr(ot.convert, f"to_{name}")(trees, width=70, edges=edges, states=states)
        ours[..., :-1] /= ours[..., :-1].max(axis=(1, 2), keepdims=True)
        np.testing.assert_allclose(ours[0], theirs, atol=1e-12)


@pytest.mark.parametrize(("tips", "width"), [(50, 201), (199, 201), (200, 501), (499, 501)])
def test_phylodeep(tips, width):
    import ete3

    encoding = pytest.importorskip("phylodeep.encoding")
    (text,) = untied_trees([tips])
    theirs, factor = encoding.encode_into_most_recent(ete3.Tree(text, format=1), 0.4)
    trees = ot.parse(text)
    scale = np.nansum(trees.lengths, axis=(1, 2)) / (2 * tips - 1)
    ours = to_cblv(trees, width=width) / scale[:, None, None]
    ours[:, -2] = 0.4
    np.testing.assert_allclose(ours[..., ::-1].transpose(0, 2, 1).reshape(1, -1), theirs, atol=1e-9)
    assert scale[0] == pytest.approx(factor)
