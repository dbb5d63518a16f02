import itertools
import json

import numpy as np
import pytest

import olatree as ot
from olatree.distances.matrix import METRICS
from olatree.trees import replace
from tests.helpers import DATA, RUNS, cli, needs_data


def plain_ess(distances):
    squares, n = np.asarray(distances, float) ** 2, len(distances)
    correlations = [1.0]
    for lag in range(1, n - 5):
        m = n - lag
        first, last = (x.sum() / (2 * m * (m - 1)) for x in (squares[:m, :m], squares[lag:, lag:]))
        covariance = first + last - np.diagonal(squares, lag).mean()
        correlations.append(covariance / (2 * np.sqrt(first * last)) if first * last else 1)
    pairs = map(sum, zip(correlations[::2], correlations[1::2], strict=False))
    kept = itertools.accumulate(itertools.takewhile(lambda pair: pair >= 0, pairs), min)
    time = 2 * sum(kept) - 1
    return n / (time if time > 0 else 1)


@pytest.mark.parametrize("metric", [m for m in METRICS if m not in ("ola-mean", "ola-min")])
@pytest.mark.parametrize("size", [7, 8, 90])
def test_tiles_give_what_the_whole_matrix_does(metric, size, monkeypatch):
    monkeypatch.setattr("olatree.analysis.convergence._TILE", 32)
    run = ot.read(RUNS[0])[:size]
    run = ot.edit.reroot(run, run.taxa[0]) if metric == "spr" else run
    expected = plain_ess(ot.pairwise(run, metric=metric))
    assert ot.ess(run, metric=metric) == pytest.approx(expected)


@pytest.mark.parametrize("metric", ["ola-mean", "ola-min"])
def test_all_tiles_use_the_same_leaf_orders(metric, monkeypatch):
    run = ot.walk(ot.sample(12, seed=1), 80, seed=1)
    whole = ot.ess(run, metric=metric, orders=5, seed=np.random.default_rng(1))
    monkeypatch.setattr("olatree.analysis.convergence._TILE", 32)
    tiled = ot.ess(run, metric=metric, orders=5, seed=np.random.default_rng(1))
    assert tiled == pytest.approx(whole)


def test_independent_trees_count_in_full_and_equal_ones_once():
    assert 400 < ot.ess(ot.sample(20, 500, seed=1)) < 600
    assert ot.ess(["((a,b),c);"] * 9) == 1


def test_refusals():
    with pytest.raises(ot.OlaError, match="at least 7"):
        ot.ess(ot.sample(5, 6))
    with pytest.raises(ot.OlaError, match="Weighted"):
        ot.ess(replace(ot.sample(5, 8), weights=np.arange(8.0)))


def test_summary_warns_of_each_trouble(tmp_path):
    for seed in (1, 2):
        ot.write(ot.walk(ot.sample(90, seed=seed), 99, seed=seed), tmp_path / f"{seed}.nwk")
    warnings = cli("summary", tmp_path / "1.nwk", tmp_path / "2.nwk").stderr
    assert (
        warnings.count("is low"),
        warnings.count("runs disagree"),
        warnings.count("is unique"),
    ) == (2, 1, 1)


def test_summary_says_when_it_thins_and_skips_weighted_runs(tmp_path):
    trees = ot.sample(5, 3000, seed=1)
    ot.write(trees, tmp_path / "long.nwk")
    result = cli("summary", tmp_path / "long.nwk")
    assert f"Effective sample size: {ot.ess(trees[::3]):,.0f} (from one tree in 3)" in result.stdout
    assert "Warning" not in result.stderr
    ot.write(ot.topologies(trees), tmp_path / "weighted.nex")
    assert (
        json.loads(cli("summary", tmp_path / "weighted.nex", "--json").stdout)["runs"][0]["ess"]
        is None
    )


@needs_data
@pytest.mark.parametrize(
    ("name", "expected"), [("jobs/beast-hcv", 78.11997), ("beast-pythons", 880.3082)]
)
def test_treess_agrees(name, expected):
    assert ot.ess(ot.read(DATA / f"{name}.trees", burnin=100)) == pytest.approx(expected, rel=1e-7)
