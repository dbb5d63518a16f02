import io
import sys

import numpy as np
import pytest
from matplotlib import pyplot as plt
from scipy.spatial.distance import pdist, squareform

import olatree as ot
from olatree.plot.samples import classical_scaling
from tests.helpers import RUNS, cli


def texts(ax):
    return [text.get_text() for text in (*ax.texts, *ax.get_yticklabels())]


def test_a_tree_shows_its_labels_and_takes_names_as_text():
    _, ax = plt.subplots()
    assert ot.plot.tree(ot.Trees([0, -1], ["$a_{", r"$\oops$", "c"]), ax) is ax
    assert texts(ax) == ["\u22121", "\u22122", "0  $a_{", r"1  $\oops$", "2  c"]
    ax.figure.savefig(io.BytesIO())


def test_the_difference_marks_the_right_leaves():
    for ax in ot.plot.difference("((a,b),(c,d));", "(((a,b),c),d);"):
        bold = [label.get_text() for label in ax.get_yticklabels() if label.get_weight() == "bold"]
        assert [text[:4] for text in bold] == ["3  d"]


def test_the_construction_has_a_panel_for_each_step():
    titles = [ax.get_title("left") for ax in ot.plot.construction("((a,b,c),d);")]
    assert titles == [
        "Leaf 1 goes above 0",
        "Leaf 2 joins node \u22121",
        "Leaf 3 goes above \u22122",
    ]


def test_thinning_is_mentioned():
    large, many = ot.sample(50_000, seed=0), ot.sample(12, 5000, seed=0)
    for ax in (ot.plot.tree(large), ot.plot.tree_space(many), ot.plot.trace(many)):
        assert any("thinned" in text for text in texts(ax))
    assert "the first 12 of 49,999 steps" in texts(ot.plot.construction(large)[-1])


def test_scaling_recovers_points_in_a_plane():
    distances = pdist(np.random.default_rng(0).normal(size=(30, 2)))
    points, shares = classical_scaling(squareform(distances))
    np.testing.assert_allclose(pdist(points), distances)
    assert shares.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "text",
    [
        "a;",
        "[&U] (a:1,b:1);",
        "(a:0,b:0,c:0);(a:0,b:0,c:0);",
        "((a,b),c);(a,(b,c));",
    ],
)
def test_degenerate_input(text):
    trees = ot.parse(text)
    for ax in (ot.plot.tree(trees[0]), ot.plot.tree_space(trees), ot.plot.trace(trees)):
        ax.figure.savefig(io.BytesIO())
        assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()


@pytest.mark.parametrize(
    ("kind", "name", "magic"),
    [("tree", "a.png", b"\x89PNG"), ("construction", "a.svg", b"<?xml"),
     ("difference", "a.pdf", b"%PDF"), ("tree-space", "a.png", b"\x89PNG"),
     ("trace", "a.png", b"\x89PNG")],
)  # fmt: skip
def test_plot_command(kind, name, magic, tmp_path):
    metric = [] if kind in ("tree", "construction", "difference") else ["--metric", "kf"]
    cli("plot", kind, *RUNS, *metric, "-o", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_a_missing_extra_takes_one_line(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    (line,) = cli("plot", "tree", RUNS[0], "-o", tmp_path / "a.png", status=1).stderr.splitlines()
    assert "pip install matplotlib" in line


def test_show():
    assert cli("show", stdin="((a,b,c),(d,e));").stdout.splitlines() == [
        "─┬─┬─ a",
        " │ ├─ b",
        " │ └─ c",
        " └─┬─ d",
        "   └─ e",
    ]
    assert cli("show", "--labels", stdin="(a,b,(c,d));").stdout.splitlines() == [
        "─-1┬────── a",
        "   ├─────0 b",
        "   └─-2┬─1 c",
        "       └─2 d",
    ]
    assert "first 200 of 5,000" in cli("show", stdin=ot.decode(np.zeros(4999))).stdout
    assert "no tree 3" in cli("show", "--tree", 3, stdin="a;", status=1).stderr


def test_a_trace_of_weighted_trees_warns():
    with pytest.warns(ot.OlaWarning, match="not the steps of a chain"):
        ot.plot.trace([ot.topologies(ot.read(RUNS[0]))])


def test_a_summary_picture_shows_supports_that_were_put_on_it():
    tree = ot.support(
        ot.summary_tree("(((a:1,b:1):1,c:2):1,d:3);"), "((a,b),(c,d)); ((a,c),(b,d));"
    )
    assert sorted(
        text.get_text() for text in ot.plot.summary_tree(tree).texts if text.get_text()[:2] == "0."
    ) == ["0.00", "0.50"]


@pytest.mark.parametrize("kind", ["summary-tree", "clade-frequencies"])
def test_pictures_of_summaries(kind, tmp_path):
    cli("summary-tree", *RUNS, "-o", tmp_path / "s.tree")
    cli(
        "plot",
        kind,
        *([tmp_path / "s.tree"] if kind == "summary-tree" else RUNS),
        "-o",
        tmp_path / "a.png",
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_trace_of_unique_trees_starts_far_from_its_reference():
    run = ot.walk(ot.sample(60, seed=1), 300, move="spr", seed=1)
    ax = ot.plot.trace([run], metric="rf")
    distances = ax.lines[0].get_ydata()
    assert distances[0] > 50
    assert distances.argmin() >= 150
    assert f"ESS {ot.ess(run):.0f}" in ax.get_legend().get_texts()[0].get_text()
