"""What is drawn, by the figure's own objects."""

import datetime
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from matplotlib.colors import to_hex

import olatree as ot
from tests.helpers import cli

# The leaves are 0, 1, 3 and 4 years older than the youngest.
DATED = ot.summary_tree(
    ot.parse(
        [
            f"(((a[&at=X]:{4 + x},b[&at=X]:{3 + x}):{3 - x},c[&at=Y]:4):{2 + x},d[&at=Y]:{5 + x});"
            for x in (0, 1, 2)
        ],
        annotations=True,
    )
)


def drawn(ax, name):
    return [collection for collection in ax.collections if collection.get_gid() == name]


def bars(ax):
    return sorted(tuple(x[:, 0].round(6)) for own in drawn(ax, "bars") for x in own.get_segments())


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.parametrize("draw", [ot.plot.tree, ot.plot.summary_tree])
def test_all_things_together(draw):
    ax = draw(DATED, supports=True, bars=True, color_by="at", last_date=2020, ladderize=True)
    assert names(ax) == ["d", "c", "a", "b"]
    assert bars(ax) == [(2009, 2011), (2014, 2016)]
    assert sorted(drawn(ax, "dots")[0].get_offsets()[:, 0]) == [2013, 2015]
    legend = ax.get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["X", "Y"]
    expected = [[2020, 2], [2019, 3]], [[2017, 1], [2016, 0]]
    for leaves, line, places in zip(drawn(ax, "leaves"), legend.get_lines(), expected, strict=True):
        np.testing.assert_allclose(leaves.get_offsets(), places)
        assert {*map(to_hex, leaves.get_facecolors())} == {to_hex(line.get_color())}
    assert len({line.get_marker() for line in legend.get_lines()}) == 2


def test_bars_stay_on_their_nodes_when_the_youngest_leaves_go():
    pruned = ot.edit.prune(
        ot.edit.annotate(DATED, edge_data=dict.fromkeys(DATED.edge_data)), list("bcd")
    )
    with pytest.warns(ot.OlaWarning, match="that of 'b', which is 1 years older"):
        assert bars(ot.plot.tree(pruned, bars=True, last_date=2019)) == [(2009, 2011)]


@pytest.mark.filterwarnings("ignore:The root moved|Where edges|Edges were")
def test_a_tree_whose_leaves_have_moved_gets_no_time():
    collapsed = ot.parse(DATED, min_length=2.5, annotations=True)
    for moved in (ot.edit.reroot(DATED, "c"), collapsed):
        with pytest.warns(ot.OlaWarning, match="not at the heights"):
            ax = ot.plot.summary_tree(moved, supports=False)
        assert (bars(ax), ax.get_xlabel()) == ([], "distance from the root")
        with pytest.raises(ot.OlaError, match="--keep-depths"):
            ot.plot.tree(moved, last_date=2020)


def test_dates_on_the_nodes_must_agree_with_the_lengths_and_the_last_date():
    text = "((a[&date=2017]:{},b[&date=2016]:{})[&date=2015]:{},c[&date=2015]:{});".format
    assert "time" in ot.plot.summary_tree(text(2, 1, 1, 1), supports=False).get_xlabel()
    assert "root" in ot.plot.summary_tree(text(*[0.01] * 4), supports=False).get_xlabel()
    with pytest.warns(ot.OlaWarning, match="at 2017.00, not at 2020.00"):
        ot.plot.tree(text(2, 1, 1, 1), last_date=2020)


def test_identical_sequences_and_single_trees_do_not_look_dated():
    genes = [f"(((a:0,b:0):{9 + x},c:{x}):1,(d:{2 * x},e:{3 - x}):{x});" for x in (1, 2, 3)]
    for sample in (genes, genes[:1]):
        assert "root" in ot.plot.summary_tree(ot.summary_tree(sample)).get_xlabel()


def test_bars_and_dates_survive_thinning(monkeypatch):
    monkeypatch.setattr("olatree.plot.figure.thinned.__defaults__", (3,))
    tree = ot.edit.reorder(DATED, ["d", "c", "b", "a"])
    assert bars(ot.plot.summary_tree(tree, last_date=2020)) == [(2009, 2011)]


def test_the_interval_is_that_of_the_height_that_is_drawn():
    sample = "((a:1,b:1):9,c:10);" * 6 + "((a:1,c:1):9,b:10);" * 4
    tree = ot.summary_tree(sample)
    assert tree.node_data["CAheight_mean"][0, -1] == pytest.approx(4.6)
    assert tree.node_data["height_95%_HPD"][0, -1].tolist() == [1, 1]
    assert bars(ot.plot.summary_tree(tree)) == [(-10, -1)]
    assert bars(ot.plot.summary_tree(ot.summary_tree(sample, heights="mean"))) == []


def test_gene_trees_get_neither_time_nor_bars():
    rng = np.random.default_rng(0)
    genes = ot.Trees([[0, -1, 2, 1]] * 30, lengths=rng.exponential(1, (30, 4, 2)))
    ax = ot.plot.summary_tree(tree := ot.summary_tree(genes))
    assert (bars(ax), ax.get_xlabel()) == ([], "distance from the root")
    with pytest.raises(ot.OlaError, match="not dated"):
        ot.plot.summary_tree(tree, last_date=2020)
    assert ot.plot.summary_tree("((a:1,b:2)0.9:1,c:1);").get_xlabel() == "distance from the root"
    assert "time" in ot.plot.summary_tree("((a:1,b:1)0.9:1,c:2);").get_xlabel()


def test_bars_that_do_not_fit_the_tree_are_left_out():
    with pytest.warns(ot.OlaWarning, match="outside the intervals"):
        ax = ot.plot.summary_tree("((a:1,b:1)[&posterior=1,age_95%_HPD={50,60}]:1,c:2);")
    assert bars(ax) == []


@pytest.mark.parametrize("date", ["2020-05-31", datetime.date(2020, 5, 31)])
def test_calendar_dates(date):
    with pytest.warns(ot.OlaWarning, match="spans 146 days"):
        ax = ot.plot.tree("((a:0.2,b:0.1):0.2,c:0.3);", last_date=date)
    labels = [label.get_text() for label in ax.get_xticklabels()]
    ticks = dict(zip(labels, ax.get_xticks(), strict=True))
    assert ticks["2020-03"] == pytest.approx(2020 + 60 / 366)
    tips = [edge[-1, 0] for edge in drawn(ax, "edges")[0].get_segments()]
    assert max(tips) == pytest.approx(2020 + 151.5 / 366)


def test_the_choices_of_a_paper():
    long = "Teleost_Euteleost_Ovalentaria_Cichliformes_Cichlidae_"
    text = f"(((({long}a,{long}b)40,c)70,d)94.9,e);"
    ax = ot.plot.summary_tree(text, hide_supports_below=50, size=(4, 3), title="")
    assert sorted(note.get_text() for note in ax.texts) == ["70", "94"]
    assert f"{long}a" in names(ax)
    assert (ax.figure.get_size_inches().tolist(), ax.get_title("left")) == ([4, 3], "")
    ax = ot.plot.tree(DATED, color_by="at", names=False, title="Mine")
    assert (names(ax), len(drawn(ax, "leaves")), ax.get_title("left")) == ([], 2, "Mine")


def test_a_plain_tree_and_a_key_that_fits_a_narrow_figure():
    assert names(ot.plot.tree("(a,b,(c,d));", ladderize=True)) == ["a", "b", "c", "d"]
    ax = ot.plot.summary_tree(DATED, size=(3, 3))
    ax.figure.canvas.draw()
    assert all(text.get_window_extent().x1 < ax.figure.bbox.x1 for text in ax.texts)
    with pytest.raises(ot.OlaError, match="from 0 to 1,"):
        ot.plot.summary_tree(DATED, hide_supports_below=50)


def test_a_figure_can_be_rooted_and_keeps_dates_when_collapsed(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr("olatree.plot.style.save", lambda figure, path: figures.append(figure))
    flags = "plot", "tree", "--no-title", "-o", tmp_path / "t.png"
    cli(*flags, "--outgroup", "c", stdin="(a:1,b:1,(c:4,d:1):1);")
    cli(*flags, "--min-support", "50", "--last-date", "2020", stdin="(((a:1,b:1)9:1,c:2)90:1,d:3);")
    rooted, dated = (
        [x[-1, 0] for x in drawn(f.axes[0], "edges")[0].get_segments()] for f in figures
    )
    assert sorted(rooted) == [0, 2, 2, 3, 3, 4, 4]
    assert dated.count(2020) == 4


def test_the_first_taxon_of_an_unrooted_tree_is_a_leaf_like_the_others():
    ax = ot.plot.tree("(a[&s=X]:3,b[&s=Y]:1,(c:1,d:1):1);", color_by="s")
    assert names(ax) == ["a", "b", "c", "d"]
    assert drawn(ax, "leaves")[0].get_offsets().tolist() == [[3, 0]]


@pytest.mark.filterwarnings("always::olatree.OlaWarning")
def test_each_kind_lists_its_own_options_and_takes_released_lines(tmp_path):
    assert "--metric" not in cli("plot", "tree", "--help").stdout
    assert "--color-by" not in cli("plot", "trace", "--help").stdout
    flags = "-o", tmp_path / "trace.png", "--metric=rf", "--color-by", "tree", "-q"
    result = cli("plot", *flags, "trace", stdin="((a,b),c); (a,(b,c));")
    assert "--color-by has no effect" in result.stderr
    ot.write(DATED, tmp_path / "t.nex")
    flags = "--last-date", "2020-05-31", "--color-by", "at", "--size", "5x4", "--no-title"
    for kind in ("tree", "summary-tree"):
        cli("plot", kind, tmp_path / "t.nex", *flags, "-o", tmp_path / "t.svg")
        assert 'width="360pt"' in (tmp_path / "t.svg").read_text()


def test_in_a_notebook_names_stay_text():
    odd = "<script>alert(1)</script> & $x$"
    trees = ot.Trees([0, -1], [odd, "b", "c"], names=[odd], tree_data={odd: [1]})
    page = ET.fromstring(trees._repr_html_())
    assert [text.text for text in page.iter("text")] == [odd, "b", "c"]
    assert [cell.text for cell in page.iter("th")] == ["codes", "names", "tree_data"]
    assert not list(page.iter("script"))


@pytest.mark.parametrize("text", ["a;", "[&U] (a:1,b:1);", "(x,y,(z,w)); (x,y,v);"])
def test_any_trees_show_in_a_notebook(text):
    trees = ot.parse(text, anonymous=True, annotations=True)
    first = ET.fromstring(trees._repr_html_())
    assert {leaf.text for leaf in first.iter("text")} == set(
        ot.parse(text.split(";")[0] + ";").taxa
    )
    assert "0 " in trees[:0]._repr_html_()
    assert "first 25 of its 5,000 taxa" in ot.sample(5000, seed=0)._repr_html_()
