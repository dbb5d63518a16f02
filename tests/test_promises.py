"""What has been released stays: the public surface, and the files that users have stored.

The files in released/ are never rewritten. A new format version adds its own.
"""

import importlib
import pickle
import re

import numpy as np
import pytest

import olatree as ot
from tests import surface
from tests.helpers import ROOT

RELEASED = surface.PINNED.parent
NAN = np.nan


def test_the_public_surface_is_as_pinned():
    current, pinned = surface.lines(), surface.PINNED.read_text().splitlines()
    assert [line for line in current if line not in pinned] == []
    assert [line for line in pinned if not surface.is_kept(line, current)] == []


@pytest.mark.parametrize(
    "now",
    ["f(b, a, *, c=1)", "f(a, b, *, c=2)", "f(a, b)", "f(a, b, *, c=1, d)", "g(a, b, *, c=1)"],
)
def test_a_changed_signature_would_be_noticed(now):
    assert surface.is_kept("f(a, b, *, c=1)", ["f(a, b, *, d=None, c=1)"])
    assert not surface.is_kept("f(a, b, *, c=1)", [now])


def test_public_names_stay_in_the_modules_that_defined_them():
    public = dict(surface.public_objects())
    pinned = [line.split() for line in surface.MODULES.read_text().splitlines()]
    assert {name for name, _ in pinned} == set(public)
    for name, module in pinned:
        assert getattr(importlib.import_module(module), name.split(".")[-1]) is public[name]


def test_released_pickles_load():
    pytest.importorskip("zarr")
    loaded = pickle.loads((RELEASED / "objects.pickle").read_bytes())
    trees = ot.read(RELEASED / "v1.npz")
    assert loaded["trees"] == loaded["store"][:] == trees
    assert loaded["trees"][1] == trees[1]
    assert loaded["bare trees"] == ot.Trees([[0, 1], [0, -1]])
    assert loaded["reticulation"] == ot.Reticulation(1, tuple("abcd"), (tuple("abc"), ("d",)), True)
    assert loaded["labels"].founders.tolist() == [0, 0, 1]
    for name in ("dataset", "dataset on a store"):
        assert loaded[name][1]["codes"].tolist() == [0, 0, 1]
    kinds = [ot.OlaError, ot.OlaWarning, OSError, FileNotFoundError, ImportError]
    for error, kind in zip(loaded["errors"], kinds, strict=True):
        assert isinstance(error, kind)
        assert str(error) == "why"


def test_everything_public_is_documented_and_typed():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name, value in surface.all_objects():
        assert value.__doc__, name
        assert re.search(rf"`({re.escape(name)}|{name.split('.')[-1]})[`(]", reference), name
    for_checkers = re.findall(
        r"import (\w+) as \1\n", (ROOT / "src/olatree/__init__.py").read_text()
    )
    assert sorted(for_checkers) == sorted([*ot.__all__, "torch", "typing"])


@pytest.mark.parametrize("name", ["v1.npz", "v1.zarr", "v1.ola", "v1.tsv"])
def test_files_of_format_version_1(name):
    if name.endswith("zarr"):
        pytest.importorskip("zarr")
    path = RELEASED / name
    trees = ot.read(path)
    assert trees == ot.Trees(
        [[0, -1, 2], [0, 0, 1]],
        ["z", "=é 1", "it's", "a,b", "10"],
        rooted=False,
        lengths=[[[0.1, 2], [0, 1e-300], [-3, NAN]], [[1, 2], [3, 4], [5, 6]]],
        stems=[0.25, NAN],
        joined=[[0, 1, 0], [0, 0, 0]],
        weights=[0.75, 0.25],
        names=None if name.endswith(("ola", "tsv")) else ["first", "tree 2"],
    )


@pytest.mark.parametrize("name", ["v2.npz", "v2.zarr", "v2.ola"])
def test_files_of_format_version_2(name):
    if name.endswith("zarr"):
        pytest.importorskip("zarr")
    data = {
        "node_data": {"at": [["é]", "", "", "", "", "", "", "007"], [""] * 8]},
        "edge_data": {
            "h": [[[1, 2]] + [[NAN, NAN]] * 7, [[NAN, NAN]] * 5 + [[3, NAN]] + [[NAN, NAN]] * 2]
        },
        "tree_data": {"lnP": [-1.5, NAN]},
    }
    assert ot.read(RELEASED / name) == ot.Trees(
        [[0, 0, 1], [0, 1, 2]],
        list("abcde"),
        rooted=False,
        lengths=[[[1, 2], [NAN, NAN], [3, 4]], [[NAN, NAN], [5, 6], [7, 8]]],
        stems=[0.25, 0.5],
        present=[[1, 1, 1, 0, 1], [0, 1, 1, 1, 1]],
        **({} if name.endswith("ola") else data),
    )


def test_other_encodings_of_format_version_1():
    assert ot.to_newick(ot.read(RELEASED / "v1-hop.ola")) == ["(((a,c),d),b);"]


def test_pickles_of_the_second_release_load():
    loaded = pickle.loads((RELEASED / "objects-928eacb.pickle").read_bytes())
    assert loaded["trees"] == ot.read(RELEASED / "v2.npz")
    assert loaded["node_data"] == loaded["anonymous trees"].node_data
    assert loaded["text"].tolist() == [["Peru", "", "Chile"]]
    gradient = ot.score.length_gradient("(a:0.1,b:0.2);", loaded["alignment"])
    np.testing.assert_allclose(loaded["gradient"].lengths, gradient.lengths)
    assert loaded["graph"].slots.tolist() == [-2, -1, 0, 1, 2]
    assert loaded["dataset"][1]["node_data"]["label"].tolist() == [4, 5, -1, -1, -1]
    assert loaded["minimum"].cost == 8


def test_anonymous_leaves_of_the_second_release_keep_their_names():
    pickled = pickle.loads((RELEASED / "objects-928eacb.pickle").read_bytes())["anonymous trees"]
    for trees in (pickled, ot.read(RELEASED / "v2-anonymous.npz")):
        assert trees.node_data["label"][0].tolist() == ["ant", "bee", "cat", "", "clade"]
        assert ot.to_newick(trees) == [
            '((ant:1,bee:1)clade[&at="x"]:1[&date=2019,r=2],cat:2);',
            "(dog:1[&date=2020],elk:1);",
        ]


def test_no_pattern_has_a_possessive_group():
    """Python 3.11.2, which Debian 12 ships, matches them wrongly."""
    sources = {path: path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py")}
    assert [path for path, text in sources.items() if ")*+" in text or ")++" in text] == []
