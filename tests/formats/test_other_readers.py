"""What other programs make of the names that we write. Those from Debian are skipped if absent."""

import io
import subprocess

import pytest

import olatree as ot
from tests.helpers import dendropy_trees, program

SIGNED = ["HIV-1", "a+b", "x_1.2", "z"]
MARKED = ["123_4#5", "50%", "x", "z"]


def written(names, path):
    ot.write(ot.Trees([0, -1, 2], names, lengths=[[1, 1]] * 3), path)
    return path


def test_python_readers_take_signs_in_nexus(tmp_path):
    path = written(SIGNED, tmp_path / "t.nex")
    phylo = pytest.importorskip("Bio.Phylo")
    assert [leaf.name for leaf in phylo.read(path, "nexus").get_terminals()] == SIGNED
    assert [leaf.taxon.label for leaf in dendropy_trees(path, True)[0].leaf_nodes()] == SIGNED
    assert ot.read(path, order="file").taxa == tuple(SIGNED)


def test_python_readers_take_marks_in_newick(tmp_path):
    text = written(MARKED, tmp_path / "t.nwk").read_text()
    assert "'" not in text
    for package, read in {
        "ete3": lambda ete: ete.Tree(text),
        "ete4": lambda ete: ete.Tree(text),
        "Bio.Phylo": lambda phylo: phylo.read(io.StringIO(text), "newick"),
        "treeswift": lambda treeswift: treeswift.read_tree_newick(text),
        "dendropy": lambda _: dendropy_trees([text], True),
    }.items():
        assert ot.parse(read(pytest.importorskip(package)), order="file").taxa == tuple(MARKED)
    assert ot.to_newick(ot.parse(text, lengths=False)) == ["(('50%','123_4#5'),(x,z));"]


def test_mrbayes(tmp_path):
    commands = f"execute {written(SIGNED, tmp_path / 't.nex').name}\nquit\n"
    said = subprocess.check_output([program("mb")], input=commands, text=True, cwd=tmp_path)
    assert "Successfully read tree" in said
    assert "Error" not in said


def test_treeannotator(tmp_path):
    for names in (SIGNED, MARKED):
        path, out = written(names, tmp_path / "t.nex"), tmp_path / f"{names[2]}.tre"
        subprocess.run([program("treeannotator"), path, out], capture_output=True, check=True)
        assert ot.read(out, order=names).codes.tolist() == [[0, -1, 2]]


def test_ape(tmp_path):
    for names, file, reader in ((MARKED, "t.nwk", "read.tree"), (SIGNED, "t.nex", "read.nexus")):
        script = f"cat(ape::{reader}('{written(names, tmp_path / file)}')$tip.label)"
        said = subprocess.run([program("Rscript"), "-e", script], capture_output=True, text=True)
        if "no package called" in said.stderr:
            pytest.skip("needs the R package ape")
        assert said.stdout.split() == names
