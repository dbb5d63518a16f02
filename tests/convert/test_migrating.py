"""The phylo2vec column of docs/migrating.md, row by row against that package."""

import re

import numpy as np
import pytest

import olatree as ot
from olatree.convert import from_phylo2vec, to_phylo2vec
from tests.helpers import ROOT

p2v = pytest.importorskip("phylo2vec")
newick_utils = pytest.importorskip("phylo2vec.utils.newick")
vector_utils = pytest.importorskip("phylo2vec.utils.vector")
TREES = ot.sample(9, 20, lengths=True, seed=0)
VECTORS, MATRICES = to_phylo2vec(TREES), to_phylo2vec(TREES, lengths=True)


def test_every_function_on_the_page_exists():
    lines = (ROOT / "docs" / "migrating.md").read_text("utf-8").splitlines()
    column = " ".join(line.split("|")[3] for line in lines if line.startswith("|"))
    names = re.findall(r"`(\w+)", column)
    assert len(names) >= 15
    for name in names:
        assert any(hasattr(home, name) for home in (p2v, p2v.stats, newick_utils, vector_utils))


def test_text_and_files(tmp_path):
    for tree, vector, matrix in zip(TREES, VECTORS, MATRICES, strict=True):
        assert p2v.from_newick(ot.decode(tree.codes)).tolist() == vector.tolist()
        assert ot.encode(p2v.to_newick(vector)).tolist() == tree.codes[0].tolist()
        for saved, expected in ((vector, ot.Trees(tree.codes)), (matrix, tree)):
            p2v.save(saved, str(tmp_path / "t.csv"))
            assert ot.read(tmp_path / "t.csv", encoding="phylo2vec") == expected
        ot.write(ot.Trees(tree.codes), tmp_path / "t.nwk")
        assert p2v.load_newick(str(tmp_path / "t.nwk")).tolist() == vector.tolist()


def test_names_sampling_and_checks():
    _, mapping = newick_utils.create_label_mapping("((b,a),c);")
    assert (
        tuple(mapping[leaf] for leaf in sorted(mapping))
        == ot.parse("((b,a),c);", order="file").taxa
    )
    assert from_phylo2vec(p2v.sample_vector(9)).n_taxa == 9
    vector_utils.check_vector(np.array([0, 2]))
    assert not ot.is_valid([0, 2])
    assert ot.is_valid(from_phylo2vec([0, 2]).codes[0])


def test_robinson_foulds_is_unrooted():
    theirs = [p2v.stats.robinson_foulds(VECTORS[0], vector) for vector in VECTORS]
    assert ot.pairwise(ot.edit.unroot(TREES), metric="rf")[0].tolist() == theirs
    assert ot.pairwise(TREES, metric="rf")[0].tolist() != theirs


def test_edits():
    for tree, vector in zip(ot.Trees(TREES.codes), VECTORS, strict=True):
        smaller, _ = vector_utils.remove_leaf(vector, 8)
        assert from_phylo2vec(smaller) == ot.edit.prune(tree, range(8))
        assert from_phylo2vec(vector_utils.add_leaf(vector, 9, 3)) == ot.edit.add_leaf(tree, "3")
        assert from_phylo2vec(vector_utils.reroot(vector, 3)) == ot.edit.reroot(tree, "3")


def test_statistics():
    for tree, vector, matrix in zip(TREES, VECTORS, MATRICES, strict=True):
        np.testing.assert_allclose(
            p2v.stats.cophenetic_distances(matrix), ot.shape.cophenetic(tree)[0]
        )
        np.testing.assert_allclose(p2v.stats.cov(matrix), ot.shape.covariance(tree)[0])
        assert p2v.stats.sackin(vector) == ot.shape.sackin(tree)[0]
