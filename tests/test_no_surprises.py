"""Calls do what their names suggest, with whatever stands for a tree."""

import io
from pathlib import Path

import numpy as np
import pytest

import olatree as ot
from tests.helpers import RUNS

TEXT = "((a:1,b:1)90:1,(c:1,d:1)top[&at=x]:1);"


def test_trees_of_trees_is_a_copy():
    for trees in (ot.read(RUNS[0]), ot.parse([TEXT, "(a,b);"], annotations=True, union=True)):
        assert ot.Trees(trees) == trees
        assert ot.Trees(trees, weights=np.full(len(trees), 2)).taxa == trees.taxa
    for shape in ("(({},{},{}),{});", "({},{},({},{}));"):
        renamed = ot.Trees(ot.parse(shape.format(*"abcd")), list("wxyz"))
        assert renamed == ot.parse(shape.format(*"wxyz"))
    with pytest.raises(ot.OlaError, match="edit.unroot"):
        ot.Trees(ot.parse(TEXT), rooted=False)


def test_text_is_written_and_keeps_its_labels():
    expected = ot.to_newick(ot.parse(TEXT, annotations=True))
    assert ot.to_newick(TEXT) == ot.to_newick([TEXT]) == expected
    for given in (TEXT, [TEXT], iter([TEXT])):
        ot.write(given, file := io.StringIO())
        assert file.getvalue().split() == expected
    assert ot.to_newick(ot.edit.resolve(TEXT)) == expected
    assert ot.to_newick(ot.edit.prune(TEXT, list("abc"))) == ["((a:1,b:1)90:1,c:2);"]
    assert ")top[&at=" in ot.to_newick(ot.support(TEXT, TEXT))[0]
    assert ot.to_newick(ot.parse(TEXT, annotations=True)[:0]) == []


def test_paths_are_read():
    path, trees = Path(RUNS[0]), ot.read(RUNS[0])
    assert ot.summary_tree(path) == ot.summary_tree(trees)
    assert ot.ess(path) == ot.ess(trees)
    assert ot.topologies([path]) == ot.topologies(trees)
    for method in ("frequency", "concordance"):
        assert ot.support(trees[0], path, method=method) == ot.support(
            trees[0], trees, method=method
        )


def test_ess_sees_weights_that_differ_between_tiles(monkeypatch):
    monkeypatch.setattr("olatree.analysis.convergence._TILE", 8)
    trees = ot.Trees(ot.sample(6, 16, seed=1), weights=[1] * 8 + [2] * 8)
    with pytest.raises(ot.OlaError, match="Weighted"):
        ot.ess(trees)


@pytest.mark.parametrize("key", ["height", "length", "posterior"])
def test_a_summary_says_which_of_the_samples_own_keys_gave_way(key):
    sample = ot.parse(f"((a:1,b:1)[&{key}=77]:1,c:2);", annotations=True)
    with pytest.warns(ot.OlaWarning, match=f"of its own for '{key}'"):
        assert ot.summary_tree(sample) == ot.summary_tree("((a:1,b:1):1,c:2);")


@pytest.mark.parametrize("step", [1, -1])
def test_lengths_on_only_some_trees_are_refused_in_any_order(step, tmp_path, monkeypatch):
    monkeypatch.setattr("olatree.formats.store.zarr_writer.MOST_CHUNK_ROWS", 1)
    ot.write(["((a,b),c);", "((a:1,b:1):1,c:2);"][::step], tmp_path / "t.zarr")
    with pytest.raises(ot.OlaError, match="length on every edge"):
        ot.summary_tree(tmp_path / "t.zarr")
