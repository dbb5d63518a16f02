"""The names that anonymous leaves keep are values like any other."""

import pickle

import pytest

import olatree as ot
from tests.helpers import cli

NAMED = "((x[&label=own],y)top,z);"


def anonymous(text=NAMED, **options):
    return ot.parse(text, anonymous=True, annotations=True, **options)


def test_names_are_under_label_and_leave_the_leaves_own_labels_alone():
    trees = anonymous()
    assert trees.node_data["label"].tolist() == [["x", "y", "z", "", "top"]]
    assert trees.node_data["olatree_label"][0, 0] == "own"
    assert list(anonymous("((x,y)top,z);").node_data) == ["label"]
    assert ot.to_newick(trees) == ['((x[&label="own"],y)top,z);']
    assert anonymous(ot.parse(NAMED, annotations=True)) == trees


def test_trees_that_write_other_text_are_not_equal():
    named = anonymous("((x,y),z);")
    labelled = ot.Trees(named.codes, node_data={"label": named.node_data["label"]})
    assert ot.to_newick(labelled) != ot.to_newick(named)
    assert labelled != named
    assert ot.Trees(named.codes, node_data=named.node_data) == named
    a, b = (ot.parse(f"(a[&{keys}],b);", annotations=True) for keys in ("x=1,y=2", "y=2,x=1"))
    assert (a, ot.to_newick(a)) == (b, ot.to_newick(b))


def test_a_leaf_without_a_name_falls_back_to_its_taxon():
    joined = ot.parse([anonymous("((x,y),z);"), ot.parse("((0,2),1);")])
    assert ot.to_newick(joined) == ["((x,y),z);", "((0,2),1);"]
    assert joined[1] == ot.parse("((0,2),1);")
    assert ot.to_newick(anonymous("((x,),);", order="file")) == ["((x,),);"]


@pytest.mark.parametrize("text", [NAMED, "((x,y)[&label=70],z);", "((x,y),z); (p,q)r;"])
@pytest.mark.parametrize("ending", ["npz", "zarr", "nex", "nwk"])
def test_names_come_back(text, ending, tmp_path):
    trees = anonymous(text)
    ot.write(trees, path := tmp_path / f"t.{ending}")
    options = {} if ending in ("npz", "zarr") else {"anonymous": True, "annotations": True}
    assert ot.read(path, **options).node_data == trees.node_data
    assert pickle.loads(pickle.dumps(trees)) == trees


def test_changing_the_labels_changes_the_names():
    trees = anonymous("((x,y),z);")
    renamed = ot.edit.annotate(trees, node_data={"label": ["p", "q", "r", None, "s"]})
    assert ot.edit.annotate(trees, node_data={"label": trees.node_data["label"]}) == trees
    assert ot.to_newick(renamed) == ["((p,q)s,r);"]
    assert ot.to_newick(ot.edit.annotate(trees, node_data={"label": None})) == ["((0,1),2);"]


def test_stored_anonymous_leaves_go_by_name_or_by_number(tmp_path):
    ot.write(anonymous("((x,y),z);"), path := tmp_path / "t.npz")
    for taxon in ("y", "1"):
        assert cli("convert", path, "--drop", taxon, "--format", "newick").stdout == "(x,z);\n"
        cli("convert", path, "--drop", taxon, "-o", tmp_path / "u.npz")
        assert ot.to_newick(ot.read(tmp_path / "u.npz")) == ["(x,z);"]
    assert cli("convert", path, "--no-annotations", "--format", "newick").stdout == "((0,1),2);\n"


def test_batches_with_and_without_names_are_not_mixed_up(tmp_path):
    batches = [ot.parse("((0[&label=own],1),2);", annotations=True), anonymous()]
    with pytest.raises(ot.OlaError, match="batches differ"):
        ot.write(batches, tmp_path / "t.npz")
