import pytest

import olatree as ot
from tests.helpers import RUNS, cli

BEAST = """#NEXUS
begin trees;
translate 1 a, 2 b, 3 c;
tree STATE_0 [&lnP=-1.5] = [&R] ((1:[&rate=1]1,2[&at="x"]:1):1,3:2);
tree STATE_1 [&lnP=-2.5] = [&R] ((1:[&rate=2]1,3:1):1,2:2);
end;
"""
GENES = "(a,b,(c,(d,e)90)80);\n(a,d,(c,(b,e)70)60);\n"


def test_it_keeps_everything_and_the_format(tmp_path):
    result = cli("convert", stdin=BEAST)
    assert ot.parse(result.stdout, annotations=True) == ot.parse(BEAST, annotations=True)
    assert "Not kept" not in result.stderr
    assert cli("convert", stdin=GENES).stdout == "(a,b,(c,(d,e)90)80);\n(a,((b,e)70,c)60,d);\n"
    cli("convert", "--thin", 2, "-o", tmp_path / "t.unknown", stdin=BEAST)
    assert ot.read(tmp_path / "t.unknown").names == ("STATE_0",)
    cli("convert", RUNS[0], "-o", tmp_path / "t.npz")
    cli("convert", tmp_path / "t.npz", "-o", tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "t.npz").read_bytes()


def test_choosing_keys():
    assert "rate" not in cli("convert", "--keys", "lnP,at", stdin=BEAST).stdout
    assert "lnP" not in cli("convert", "--no-annotations", stdin=BEAST).stdout
    assert "'rate'" in cli("convert", "--format", "csv", stdin=BEAST).stderr
    assert "the keys 'at', 'lnP', 'rate' (add --annotations)" in cli("encode", stdin=BEAST).stderr
    assert "[&rate=1]" in cli("decode", "--annotations", stdin=BEAST).stdout


def test_keeping_and_dropping_taxa(tmp_path):
    (tmp_path / "list").write_text("taxon\na\nb\nc\nd\n")
    for flags in (
        ["--drop", "e"],
        ["--keep", "a,b", "--keep", "c,d"],
        ["--keep", tmp_path / "list"],
    ):
        assert cli("convert", *flags, stdin=GENES).stdout == "(a,b,(c,d)80);\n(a,(b,c)60,d);\n"
    assert "no taxon 'z'" in cli("convert", "--drop", "z", stdin=GENES, status=1).stderr


@pytest.mark.parametrize(
    ("choice", "second", "words"),
    [("skip", "", "1 tree, left out"), ("first", "((((a,d)60,c)70,b),e);\n", "1 tree, rooted on")],
)
def test_an_outgroup_that_is_no_clade(choice, second, words):
    assert "tree 2" in cli("convert", "--outgroup", "e,d", stdin=GENES, status=1).stderr
    result = cli("convert", "--outgroup", "e,d", "--if-not-clade", choice, stdin=GENES)
    assert result.stdout == "(((a,b)80,c)90,(d,e)90);\n" + second
    assert words in result.stderr


def test_unrooting_and_collapsing_a_time_tree():
    text = "(((a:1,b:1)40:1,c:2)90:1,d:3);"
    assert cli("convert", "--unrooted", stdin=text).stdout == "(a:1,b:1,(c:2,d:4)40:1);\n"
    dated = cli("convert", "--min-support", 50, "--keep-depths", stdin=text).stdout
    assert dated == "((a:2,b:2,c:2)90:1,d:3);\n"


def test_showing_keys(tmp_path):
    text = "((a[&at=Peru],b[&at=Chile])90,c[&at=Peru]);"
    shown = cli("show", "--label-by", "support", "--color-by", "at", stdin=text).stdout
    assert "90" in shown
    assert shown.endswith("at:  ● Chile   ▲ Peru\n")
    assert shown.count("▲") == 3
    assert "It has 'at', 'support'" in cli("show", "--label-by", "x", stdin=text, status=1).stderr
    cli("plot", "tree", "--color-by", "support", "-o", tmp_path / "t.svg", stdin=text)
    ax = ot.plot.tree(ot.parse(text, annotations=True), label_by="support", color_by="at")
    assert [entry.get_text() for entry in ax.get_legend().get_texts()] == ["Chile", "Peru"]
    assert [note.get_text() for note in ax.texts] == ["90"]
