import json
import random
import statistics
from collections import Counter

import numpy as np
import pytest

import olatree as ot
from tests import reference
from tests.helpers import (
    DATA,
    EXPECTED,
    MODEST,
    READABLE,
    RUNS,
    cli,
    dendropy_trees,
    from_tuples,
    needs_data,
)


@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_against_plain_counting(seed, rooted, monkeypatch):
    monkeypatch.setattr("olatree._base.threads.row_blocks.__defaults__", (20,))
    rng = random.Random(seed)
    pool = [reference.random_tree(rng, 7, 3) for _ in range(12)]
    shapes = rng.choices(pool, [2.0**-i for i in range(12)], k=60)
    plain, weights = from_tuples(shapes, rooted), [rng.random() for _ in shapes]
    trees = ot.Trees(plain.codes, rooted=rooted, joined=plain.joined, weights=weights)
    by_text, by_clade = Counter(), Counter()
    for shape, text, weight in zip(shapes, ot.to_newick(trees), weights, strict=True):
        by_text[text] += weight / sum(weights)
        sides = {
            c if rooted or 0 not in c else frozenset(range(7)) - c for c in reference.clades(shape)
        }
        for side in (side for side in sides if 1 < len(side) < 6 + rooted):
            by_clade[frozenset(map(str, side))] += weight / sum(weights)
    found = ot.topologies(trees)
    assert ot.to_newick(found) == [text for text, _ in by_text.most_common()]
    assert found.weights == pytest.approx([share for _, share in by_text.most_common()])
    assert ot.clade_frequencies(trees) == pytest.approx(dict(by_clade))
    frequent = {clade: share for clade, share in by_clade.items() if share >= 0.2}
    assert ot.clade_frequencies(trees, min_frequency=0.2) == pytest.approx(frequent)
    assert set(ot.clade_frequencies(ot.consensus(trees))) == {
        c for c in by_clade if by_clade[c] > 0.5
    }
    credible = ot.credible_set(trees, level=0.8).weights
    assert credible[:-1].sum() < 0.8 <= credible.sum()


def test_thresholds_at_their_edges():
    trees = ot.parse("((a,b),c,d);" * 7 + "((a,c),b,d);" * 3, rooted=True)
    for threshold, tree in ((0.7, "((a,b),c,d);"), (0.71, "(a,b,c,d);")):
        assert ot.to_newick(ot.consensus(trees, threshold=threshold)) == [tree]
    assert ot.to_newick(ot.consensus(trees[4:])) == ["(a,b,c,d);"]
    assert ot.to_newick(ot.consensus(trees[:7], threshold=1)) == ["((a,b),c,d);"]
    assert len(ot.credible_set(trees, level=0.7)) == 1
    for tiny in ("a;", "(a,b);", "[&U] (a,b);", "(a,b,c);"):
        assert ot.consensus(tiny) == ot.parse(tiny)


def test_asdsf_follows_its_definition():
    runs = [
        ot.read(path, burnin=burnin)
        for path, burnin in ((RUNS[0], 0), (RUNS[1], 50), (RUNS[0], 250))
    ]
    tables = list(map(ot.clade_frequencies, runs))
    splits = {split for table in tables for split, share in table.items() if share > 0.0999}
    expected = statistics.mean(statistics.stdev(t.get(s, 0) for t in tables) for s in splits)
    runs[1] = ot.edit.reorder(runs[1], runs[1].taxa[::-1])
    assert ot.asdsf(runs) == pytest.approx(expected)


@needs_data
@pytest.mark.parametrize("name", READABLE)
def test_topology_counts(name):
    assert len(ot.topologies(ot.read(DATA / name))) == EXPECTED[name]["topologies"]


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in MODEST if "ds4" not in name])
def test_clades_and_consensus_agree_with_dendropy(name):
    trees = ot.read(DATA / name)
    theirs = dendropy_trees(DATA / name, trees.rooted)
    counts = theirs.split_distribution(use_tree_weights=True, ignore_edge_lengths=True)
    expected, everything = {}, frozenset(trees.taxa)
    for mask, share in counts.split_frequencies.items():
        side = frozenset(taxon.label for taxon in theirs.taxon_namespace.bitmask_taxa_list(mask))
        side = side if trees.rooted or trees.taxa[0] not in side else everything - side
        if 1 < len(side) < len(everything) - (not trees.rooted):
            expected[side] = share
    assert ot.clade_frequencies(trees) == pytest.approx(expected)
    majority = counts.consensus_tree(
        min_freq=0.5 + 1e-9, is_rooted=trees.rooted, summarize_splits=False
    )
    assert ot.distance(ot.consensus(trees), majority, metric="rf") == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ot.topologies(ot.sample(4, 0)), "empty"),
        (lambda: ot.consensus(ot.Trees([0], weights=[0])), "add up"),
        (lambda: ot.consensus([0], threshold=50), "from 0.5 to 1"),
        (lambda: ot.credible_set([0], level=np.nan), "level"),
        (lambda: ot.asdsf([ot.sample(5)]), "two or more"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ot.OlaError, match=message):
        call()


def test_summary_command():
    facts = json.loads(cli("summary", *RUNS, "--burnin", 0.25, "--json").stdout)
    trees = ot.read(RUNS, burnin=0.25)
    assert (facts["trees"], facts["topologies"]) == (450, len(ot.topologies(trees)))
    assert facts["credible_set"]["topologies"] == len(ot.credible_set(trees))
    assert facts["most_frequent"][0]["newick"] == ot.to_newick(ot.topologies(trees))[0]
    assert facts["asdsf"] == pytest.approx(ot.asdsf([trees[:225], trees[225:]]))
    assert ot.parse(facts["consensus"]) == ot.consensus(trees)
    assert ot.parse(facts["consensus"], min_support=0.9) == ot.consensus(trees, threshold=0.9)
    text = cli("summary", *RUNS, "--burnin", 0.25).stdout
    assert f"split frequencies: {facts['asdsf']:.6f}" in text
    assert json.loads(cli("summary", "--json", stdin="a;").stdout)["asdsf"] is None
