"""Reports name what is wrong, and their advice fits the data."""

import json

import pytest

import olatree as ot
from olatree.plot.style import color
from tests.helpers import cli

REST = ",".join(f"(x{i},y{i})" for i in range(30))


def chain(path, share, prefix="STATE_"):
    pairs = ["(a,b),c"] * share + ["(a,c),b"] * (100 - share)
    lines = (f"tree {prefix}{i} = [&R] (({x}),{REST});" for i, x in enumerate(pairs))
    path.write_text("#NEXUS\nbegin trees;\n" + "\n".join(lines) + "\nend;")
    return path


def test_the_clade_on_which_runs_differ_is_named(tmp_path):
    runs = chain(tmp_path / "1", 77), chain(tmp_path / "2", 24)
    result = cli("summary", *runs)
    assert "0.77  0.24  b, a\n" in result.stdout
    assert "agree on average, but not on every clade" in result.stderr
    assert "Run the chain for longer" in result.stderr
    facts = json.loads(cli("summary", *runs, "--json").stdout)
    assert sorted(x["taxa"] for x in facts["disagreements"]) == [["b", "a"], ["c", "a"]]
    ax = ot.plot.clade_frequencies(list(map(ot.read, runs)))
    notes = {text.get_text(): text.xy for text in ax.texts}
    key = next(text for text in notes if text.startswith("1. "))
    number = next(line[0] for line in key.splitlines() if line.endswith("b, a"))
    assert notes[number] == pytest.approx((0.77, 0.24))


def test_gene_trees_are_not_told_to_run_longer(tmp_path):
    runs = chain(tmp_path / "1", 77, "locus"), chain(tmp_path / "2", 24, "locus")
    assert "longer" not in cli("summary", *runs).stderr
    assert "ESS" not in cli("summary", stdin="".join(ot.to_newick(ot.sample(9, 50, seed=0)))).stderr


@pytest.fixture
def genes(tmp_path):
    """Each lacks one taxon of its own, and the last is unlike the others."""
    tree, paths = ot.sample(20, seed=0), [tmp_path / f"gene{i}.tre" for i in range(15)]
    for lacking, path in enumerate(paths):
        own = ot.sample(20, seed=1) if lacking == 14 else tree
        ot.write(ot.edit.prune(own, set(own.taxa) - {str(lacking)}), path)
    return paths


def test_pruning_is_suggested_only_if_it_leaves_enough(genes):
    assert "--prune" in cli("distance", *genes[:3], status=1).stderr
    for flags in (["distance"], ["summary-tree", "--union"]):
        said = cli(*flags, *genes, status=1).stderr
        assert "--prune" not in said
        assert "only 5 of 20 taxa in common" in said


def test_trees_are_named_after_their_files(genes):
    assert "--name-by-file" in cli("distance", *genes, "--union").stderr
    table = cli("distance", *genes, "--union", "--name-by-file").stdout
    assert [line.split()[0] for line in table.splitlines()[1:]] == [path.name for path in genes]
    assert "gene3.tre" in cli("stats", *genes, "--union", "--name-by-file").stdout


def test_the_map_takes_absent_taxa_and_names_its_farthest_point(genes, tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr("olatree.plot.style.save", lambda figure, path: figures.append(figure))
    (tmp_path / "tiny.tre").write_text("(0,1);")
    flags = "--union", "--metric", "rf-normalized", "-o", tmp_path / "map.png"
    cli("plot", "tree-space", *genes, tmp_path / "tiny.tre", *flags)
    notes = {text.get_text(): text for text in figures[0].axes[0].texts}
    points = figures[0].axes[0].collections[1].get_offsets()
    assert notes["gene14.tre"].xy[0] == points[:, 0].max()
    assert any("1 left out" in note for note in notes)


def test_names_of_points_have_the_colour_of_their_run_and_single_trees_name_no_clades(genes):
    runs = [ot.sample(8, 3, seed=seed) for seed in (0, 1)]
    ax = ot.plot.tree_space(runs)
    names = [text for text in ax.texts if text.get_text().startswith("tree ")]
    assert len(names) == 5
    for name in names:
        is_of_first_run = list(name.xy) in ax.collections[1].get_offsets().tolist()
        assert name.get_color() == color(0 if is_of_first_run else 1)
    assert "differ most" not in cli("summary", genes[0], genes[14], "--prune").stdout
