import hashlib

import numpy as np
import pytest

import olatree as ot
from tests.helpers import DATA, EXPECTED, MODEST, READABLE, dendropy_trees, needs_data, same_trees

pytestmark = needs_data


@pytest.mark.parametrize("name", READABLE)
def test_reads_as_expected(name):
    trees = ot.read(DATA / name)
    joined = np.zeros_like(trees.codes) if trees.joined is None else trees.joined
    total = sum(np.nansum(part) for part in (trees.lengths, trees.stems) if part is not None)
    assert EXPECTED[name] == {
        "trees": len(trees),
        "taxa": len(trees.taxa),
        "rooted": trees.rooted,
        "first_taxon": trees.taxa[0],
        "last_taxon": trees.taxa[-1],
        "topologies": len({row.tobytes() for row in np.hstack([trees.codes, joined])}),
        "joined": joined.sum(),
        "total_length": pytest.approx(total, rel=1e-9),
        "codes_sha256": hashlib.sha256(trees.codes.astype("<i4").tobytes()).hexdigest()[:16],
    }


def test_gene_trees_on_different_taxa():
    with pytest.raises(ot.OlaError, match="tree 2.*missing.*--union"):
        ot.read(DATA / "genetrees-1kp.tre")
    with pytest.raises(ot.OlaError, match="share only 1 taxon"):
        ot.read(DATA / "genetrees-1kp.tre", prune=True, rooted=False)


@pytest.mark.parametrize("extension", ["npz", "nwk", "nex", "ola"])
@pytest.mark.parametrize("name", READABLE)
def test_round_trip(name, extension, tmp_path):
    trees = ot.read(DATA / name)
    ot.write(trees, tmp_path / f"trees.{extension}", lengths=True)
    back = ot.read(tmp_path / f"trees.{extension}")
    same_trees(back, trees)
    np.testing.assert_array_equal(back.weights, trees.weights)
    if extension in ("npz", "nex") and trees.names:
        assert back.names == trees.names


def split_lengths(tree):
    tree.encode_bipartitions()
    whole = tree.seed_node.edge.bipartition.split_bitmask
    edges = (edge for edge in tree.edges() if edge.bipartition.split_bitmask != whole)
    return {edge.bipartition.split_bitmask: edge.length for edge in edges}


@pytest.mark.parametrize("extension", ["nwk", "nex"])
@pytest.mark.parametrize("name", MODEST)
def test_dendropy_reads_what_we_write(name, extension, tmp_path):
    trees = ot.read(DATA / name)[:8]
    ot.write(trees, tmp_path / f"ours.{extension}")
    lines = (DATA / name).read_text("utf-8-sig").splitlines()
    with_trees = [i for i, line in enumerate(lines) if line.count("(") > 5 and line.endswith(";")]
    start = "\n".join(lines[: with_trees[8]] if len(with_trees) > 8 else lines)
    theirs = dendropy_trees([start], trees.rooted)
    ours = dendropy_trees(tmp_path / f"ours.{extension}", trees.rooted, theirs.taxon_namespace)
    assert len(theirs.taxon_namespace) == trees.n_taxa
    for a, b in zip(ours, theirs, strict=True):
        assert split_lengths(a) == split_lengths(b)
