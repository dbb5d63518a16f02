"""Other programs tell types by spelling, so values keep theirs."""

import io
import pickle
import re

import numpy as np
import pytest

import olatree as ot
from tests.helpers import DATA, MODEST, cli, needs_data, shows_warnings

TEXT = (
    '((a[&deme="1",lin="1.10",loc={40.0,3.5},n=100000,x=2.0]:1,'
    'b[&deme="3",lin="1.1",loc={41.0,3.0},n=7,x=0.5]:1)1.0:1[&ci="{1,2}"],c:2);'
)


def items(text):
    """Each key with its value, as they are spelled."""
    pattern = r"""([^\[&,=\]]+=(?:"[^"]*"|\{(?:[^{}]|\{[^{}]*\})*\}|[^,\]]*))"""
    return sorted(
        x for comment in re.findall(r"\[&([^\]]*)\]", text) for x in re.findall(pattern, comment)
    )


@pytest.mark.parametrize("ending", ["nwk", "nex", "npz", "zarr"])
def test_keys_stay_quoted_whole_or_decimal(ending, tmp_path):
    trees = ot.parse(TEXT, annotations=True)
    assert trees.node_data["lin"].dtype == trees.node_data["n"].dtype == np.float64
    ot.write(trees, tmp_path / f"t.{ending}")
    back = ot.read(tmp_path / f"t.{ending}", annotations=True)
    for changed in (back, pickle.loads(pickle.dumps(back)), ot.edit.reorder(back, "file")):
        assert ot.to_newick(changed) == [TEXT]
    assert ot.to_newick(ot.edit.prune(back, ["a", "c"]))[0].startswith('(a[&deme="1",lin="1.10",')


def test_arrays_of_ones_own_are_written_for_treeannotator():
    trees = ot.parse("(a[&x=1.0],b);", annotations=True)
    own = {"x": [100000, 2, None], "loc": [[40, 3.5], [41, 3], [np.nan] * 2]}
    assert ot.to_newick(ot.edit.annotate(trees, node_data=own)) == [
        "(a[&loc={40.0,3.5},x=100000],b[&loc={41.0,3.0},x=2]);"
    ]


@pytest.mark.parametrize("quote", ['"', ""])
@pytest.mark.parametrize("size", [1, 50, 2**19])
def test_a_state_does_not_split_at_the_end_of_a_block(quote, size, tmp_path, monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", size)
    monkeypatch.setattr("olatree.formats.store.zarr_writer.MOST_CHUNK_ROWS", 2)
    monkeypatch.setattr("olatree.analysis.summary_trees._SLOTS_A_BATCH", 4)
    states = ["1.10", "1.1", "2.0", "1.10"] * 3 + ["B.1", "1.10"]
    text = "".join(f"(a[&lin={quote}{state}{quote}]:1,b:1);\n" for state in states)
    assert ot.parse(text, annotations=True).node_data["lin"][:, 0].tolist() == states
    for ending in ("npz", "zarr"):
        ot.write(
            ot.iter_read(io.StringIO(text), batch_size=3, annotations=True),
            path := tmp_path / f"t.{ending}",
        )
        assert ot.read(path).node_data["lin"][:, 0].tolist() == states
    assert 'lin.set={"1.10","1.1","2.0","B.1"}' in cli("summary-tree", stdin=text).stdout


def test_summaries_count_quoted_numbers_unless_the_table_knows_them():
    trees = ot.parse(
        [f'(a[&deme="{x}",date="{x}"]:1,b:1);' for x in (1, 3, 3, 1, 4)], annotations=True
    )
    data = ot.summary_tree(trees).node_data
    assert (data["deme"][0, 0], data["deme.prob"][0, 0], data["date"][0, 0]) == ("1+3", 0.8, 2.4)


def test_a_summary_spells_early_numbers_as_later_states(monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", 50)
    monkeypatch.setattr("olatree.analysis.summary_trees._SLOTS_A_BATCH", 4)
    text = "(a[&u=1.10]:1,b:1);\n" * 20 + "(a[&u=x]:1,b:1);\n"
    assert 'u.set={"1.10","x"}' in cli("summary-tree", stdin=text).stdout
    assert cli("convert", "--format", "nhx", stdin=text).stdout.count("u=1.10]") == 20


def test_numbers_keep_their_spelling_to_and_from_nhx():
    nhx = "((a:1[&&NHX:lin=1.10],b:1[&&NHX:lin=1.1]):1[&&NHX:B=95.0],c:2[&&NHX:lin=1.0E-4:B=7]);\n"
    newick = cli("convert", "--format", "newick", stdin=nhx).stdout
    assert items(newick) == ["B=7", "B=95.0", "lin=1.0E-4", "lin=1.1", "lin=1.10"]
    assert cli("convert", "--format", "nhx", stdin=newick).stdout == nhx


@shows_warnings
def test_what_nhx_cannot_hold_is_reported():
    said = cli("convert", "--format", "nhx", stdin='(a[&deme="1",muts="A1G,C5T"],b);').stderr
    assert "the states of 'deme' now look like numbers" in said
    assert "those in 'muts' were written as codes" in said


@pytest.mark.parametrize("value", ["{2,0.0}", "{2,0.25}", '{"collapsed",0.0}'])
def test_the_settings_of_figtree_keep_their_spelling(value, tmp_path):
    text = f"((a:1,b:1)[&!cartoon={value}]:1,c:2);"
    ot.write(ot.parse(text, annotations=True), tmp_path / "t.npz")
    assert ot.to_newick(ot.read(tmp_path / "t.npz")) == [text]
    summary = items(cli("summary-tree", stdin=text * 2).stdout)
    assert [item for item in summary if "cartoon" in item] == [f"!cartoon={value}"]


def test_states_are_plain_strings_in_dendropy():
    leaf = ot.convert.to_dendropy('(a[&d="1"],b);').leaf_nodes()[0]
    assert leaf.annotations.get_value("d") == "1"
    assert b"olatree" not in pickle.dumps(leaf.annotations.get_value("d"))


@shows_warnings
def test_what_mrbayes_writes_in_the_head_of_a_tree_is_reported():
    text = "#NEXUS begin trees; tree t [&B TK02Brlens] = [&R] [&clockrate=2] (a:1,b:1); end;"
    assert "Not kept: comments" in cli("convert", stdin=text).stderr
    assert "not ages" in cli("summary-tree", "--no-annotations", stdin=text).stderr


def test_numbers_stand_bare_among_lengths_with_decimal_points():
    for text in ("(a,b,(c,d):0.5);", "(a,b,(c,d)9:0.5);"):
        assert "'" not in cli("convert", "--format", "nexus", stdin=text).stdout


@pytest.mark.parametrize(
    "library", ["dendropy", "biopython", "treeswift", "skbio", "tskit", "ete3", "ete4"]
)
def test_other_libraries_keep_the_types(library):
    text = TEXT.replace('[&ci="{1,2}"]', "")
    theirs = getattr(ot.convert, f"to_{library}")(text)
    assert items(ot.to_newick(ot.parse(theirs, annotations=True))[0]) == items(text)


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "((a[&z=1.000e+00,y=Peru,flag]:1,b:1)0.90:1[&B igr 3.0][&m=A1G,C2T],c:1)'the root';",
        "((a:1,b:1)'[q1=0.40;pp1=1.0;EN=5]':1,(c:1,d:1)97%:1);",
        "((a:1[&&NHX:S=Homo sapiens:GO=1,2],b:1):1[&&NHX:D=N:B=40.0],c:1);",
        "[&lnP=-1.50] ((a,b)'it''s',c[&x='7']);",
    ],
)
def test_convert_writes_what_it_read(text):
    assert cli("convert", stdin=text).stdout == text + "\n"


def test_computed_values_are_written_like_those_they_replace():
    text = '((a:1[&muts=A1G,x="1.10"],b:1):3[&muts=C2T,x="2.50"],c:1);'
    assert (
        cli("convert", "--drop", "b", "--edge-keys", "x", stdin=text).stdout
        == '(a:4[&muts="C2T,A1G",x="2.50"],c:1);\n'
    )


@shows_warnings
def test_nhx_holds_any_values_of_nodes_and_edges(tmp_path):
    text = (
        "((a[&at=\"x: (y), z\",hpd={1,2.5},id='7']:1[&rate=2],b:1)90:1[&B=40],c[&posterior=1]:1);"
    )
    trees = ot.parse(text, annotations=True)
    with pytest.warns(ot.OlaWarning, match="written as codes"):
        ot.write(trees, tmp_path / "t.nhx")
    assert ot.read(tmp_path / "t.nhx", annotations=True) == trees
    assert ot.parse(cli("convert", "--format", "nhx", stdin=text).stdout, annotations=True) == trees
    with pytest.warns(ot.OlaWarning, match="NHX holds no data on whole trees"):
        ot.write("[&lnP=1] (a,b);", tmp_path / "t.nhx")


TAXA = """#NEXUS begin taxa; taxlabels a[&!color=#ff0000,x=1.0] 'b c'[&x=2.0] d; end;
begin trees; tree t = [&R] ((a[&!color=#0000ff],'b c'),d); tree u = [&R] (d,a); end;"""


def test_values_of_taxa_go_back_to_the_taxa_block(tmp_path):
    converted = cli("convert", stdin=TAXA).stdout
    ot.write(trees := ot.parse(TAXA, annotations=True, union=True), tmp_path / "t.npz")
    ot.write(ot.read(tmp_path / "t.npz"), tmp_path / "t.nex")
    for text in (converted, (tmp_path / "t.nex").read_text()):
        assert "    a[&!color=#ff0000,x=1.0]\n    'b c'[&x=2.0]\n" in text
        assert "((1[&!color=#0000ff],2),3);" in text
        assert ot.parse(text, annotations=True, union=True) == trees
    for format in ("newick", "nhx"):
        text = cli("convert", "--format", format, stdin=TAXA).stdout
        assert ot.parse(text, annotations=True, union=True).node_data == trees.node_data


def test_supports_after_those_of_a_target(tmp_path):
    (tmp_path / "t").write_text("(a,b,(c,(d,(e,f)Node3/9.0/8)95.0/100));")
    result = cli("support", "--target", tmp_path / "t", "--append", stdin="(a,b,(c,(d,(e,f))));")
    assert result.stdout == "(a,b,(c,(d,(e,f)Node3/9.0/8/1)95.0/100/1)///1);\n"
    flags = "--target", tmp_path / "t", "--method", "concordance"
    assert "--no-annotations" in cli("support", *flags, stdin="(a,b,c,d,e,f);").stderr
    plain = cli("support", *flags, "--append", "--no-annotations", stdin="(a,b,c,d,e,f);")
    assert "[" not in plain.stdout
    assert "FigTree" not in plain.stderr


def test_supports_beside_the_names_of_clades(tmp_path):
    (tmp_path / "t").write_text("(a,b,(c,(d,e)88)'97:g__Bac');")
    flags, sample = ("support", "--target", tmp_path / "t"), "(a,b,(c,(d,e)));"
    assert cli(*flags, "--append", stdin=sample).stdout == "(a,b,(c,(d,e)88/1)'97/1:g__Bac');\n"
    assert "stand beside them" in cli(*flags, stdin=sample).stderr
    (tmp_path / "t").write_text("(a,b,(c,(d,e)'[pp1=0.5]'));")
    assert "stand beside them" in cli(*flags, "--append", stdin=sample).stderr


def test_repeated_tree_names_are_reported():
    text = "#NEXUS begin trees; tree STATE_0 = (a,b); tree STATE_{} = (a,b); end;"
    assert "names repeat" in cli("convert", stdin=text.format(0)).stderr
    assert "names repeat" not in cli("convert", stdin=text.format(1)).stderr


@needs_data
@pytest.mark.parametrize(
    "name", [*MODEST, *(f"jobs/{path.name}" for path in DATA.glob("jobs/*.tre*"))]
)
def test_real_files_keep_every_value_through_convert(name):
    converted = cli("convert", DATA / name).stdout
    original = (DATA / name).read_text("utf-8-sig")
    assert items(converted) == items(re.sub(r"(?is)begin figtree.*", "", original))
    before, after = (ot.parse(text, annotations=True) for text in (original, converted))
    assert (after.node_data, after.edge_data) == (before.node_data, before.edge_data)
