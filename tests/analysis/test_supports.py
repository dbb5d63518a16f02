import csv
import random
import subprocess

import numpy as np
import pytest

import olatree as ot
from olatree.trees import replace
from tests import reference
from tests.analysis.by_clade import by_clade, by_split
from tests.helpers import DATA, cli, needs_data, program, random_trees


def sides(tree):
    return set(by_clade(tree))


def fewest_moves(split, tree):
    differences = [len(split ^ side) for side in sides(tree)]
    return min(min(differences), tree.n_taxa - max(differences))


@pytest.mark.parametrize("seed", range(30))
def test_frequency_and_transfer_equal_a_twin(seed):
    rng, n = random.Random(seed), 4 + seed
    (target,) = random_trees(rng, n, 1, 2 + seed % 2, rooted=seed % 3 == 0)
    sample = random_trees(rng, n, 5, 2 + seed % 4 // 2, rooted=False)
    start = ot.edit.resolve(ot.edit.unroot(ot.parse(target, lengths=False)))
    sample = ot.parse([sample, ot.walk(start, 3, seed=seed)], lengths=False)
    weights = np.arange(len(sample), dtype=float)
    sample = replace(sample, weights=weights)
    frequent = by_split(ot.support(target, sample))
    transferred = by_split(ot.support(target, sample, method="transfer"))
    assert set(frequent) == set(by_split(target))
    for split in frequent:
        moves = np.array([fewest_moves(split, tree) for tree in sample])
        assert frequent[split]["support"] == pytest.approx(np.average(moves == 0, weights=weights))
        expected = 1 - np.average(moves, weights=weights) / (min(len(split), n - len(split)) - 1)
        assert transferred[split]["support"] == pytest.approx(expected)


def test_rooted_trees_are_supported_by_clades_and_the_target_keeps_its_data():
    target = ot.parse("((a[&x=1]:1,b:2)n:3,(c:4,d:5)77:6);", annotations=True)
    found = by_clade(ot.support(target, "((a,b),(c,d)); (((a,b),c),d);"))
    assert found[frozenset("ab")] == {"support": 1, "label": "n", ":": 3}
    assert found[frozenset("cd")] == {"support": 0.5, ":": 6}
    assert found[frozenset("a")] == {"x": 1, ":": 1}


def concordance(split, target, genes):
    """gCF_N, the sorted counts of the two rivals, and gN."""
    everyone = frozenset(target.taxa)
    parts = sides(target) | {everyone - side for side in sides(target)}
    (a, b), (c, d) = (
        next((p, side - p) for p in parts if p and p < side and side - p in parts)
        for side in (split, everyone - split)
    )
    counts = [0, 0, 0, 0]
    for gene in genes:
        own = frozenset(gene.taxa)
        if all(part & own for part in (a, b, c, d)):
            held = {side & everyone for side in sides(gene)}
            counts[3] += 1
            for place, side in enumerate([a | b, a | c, a | d]):
                counts[place] += side & own in held or (everyone - side) & own in held
    return counts[0], sorted(counts[1:3]), counts[3]


def counts_of(values):
    return values["gCF_N"], sorted([values["gDF1_N"], values["gDF2_N"]]), values["gN"]


@pytest.mark.parametrize("seed", range(12))
def test_concordance_equals_a_twin(seed):
    rng, n = random.Random(seed), 5 + seed % 5
    (target,) = random_trees(rng, n, 1, rooted=seed % 2 == 0)
    texts = []
    for _ in range(60):
        held = rng.sample(range(n + 1), rng.randint(3, n))  # One taxon is not the target's.
        gene = reference.random_tree(rng, len(held), rng.choice([2, 2, 3]))
        texts.append(reference.newick(reference.relabel(gene, held)))
    genes = [ot.parse(text, rooted=False) for text in texts]
    for split, values in by_split(ot.support(target, texts, method="concordance")).items():
        assert counts_of(values) == concordance(split, target, genes)
        assert sum(values[key] for key in ("gCF", "gDF1", "gDF2", "gDFP")) == pytest.approx(100)


def test_concordance_says_where_it_has_no_answer():
    with pytest.warns(ot.OlaWarning, match="polytomy, so 1 edge"):
        ot.support("(a,b,c,(d,e));", "(a,b,(c,(d,e)));", method="concordance")
    with pytest.warns(ot.OlaWarning, match="has 'a' of the target"):
        ot.support("(a,b,(c,d));", "(A,b,(c,d));", method="concordance")


def test_the_command_writes_a_tree_and_a_table(tmp_path):
    (target := tmp_path / "species.tre").write_text("((a:1,b:1):2,(c:1,(d:1,e:1):4):3);")
    genes = "(a,b,(c,d)); (a,c,(b,e)); (a,b,(c,(d,e)));"
    cli(
        "support",
        "--target",
        target,
        "--method",
        "concordance",
        "--table",
        tmp_path / "t.csv",
        stdin=genes,
    )
    rows = {row["taxa"]: row for row in csv.DictReader((tmp_path / "t.csv").open())}
    assert [rows["a|b"][key] for key in ("gCF_N", "gN", "length")] == ["2", "3", "2"]
    result = cli("support", "--target", target, stdin="(a,b,(c,(d,e))); (a,b,(d,(c,e)));")
    assert result.stdout == "((a:1,b:1)1:2,(c:1,(d:1,e:1)0.5:4)1:3);\n"
    assert (
        "concordance" in cli("support", "--target", target, "--union", stdin=genes, status=1).stderr
    )


@needs_data
def test_concordance_equals_iqtree(tmp_path):
    iqtree, path = program("iqtree2"), DATA / "genetrees-1kp.tre"
    genes = ot.read(path, union=True, rooted=False)
    fullest = ot.edit.resolve(genes[int(genes.present.sum(axis=1).argmax())])
    target = ot.parse(ot.to_newick(fullest), lengths=False)
    for name in sorted(set(genes.taxa) - set(target.taxa)):
        target = ot.edit.add_leaf(target, target.taxa[5], name)
    target = ot.parse(ot.to_newick(target))
    ot.write(target, tmp_path / "species.nwk")
    command = [iqtree, "-t", "species.nwk", "--gcf", path, "--prefix", "out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    lines = (tmp_path / "out.cf.stat").read_text().splitlines()
    table = csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t")
    rows = {int(row["ID"]): row for row in table}
    theirs = by_split(ot.read(tmp_path / "out.cf.branch", annotations=True))
    ours = by_split(ot.support(target, genes, method="concordance"))
    assert len(ours) == len(theirs) == genes.n_taxa - 3
    keys = ["gCF_N", "gDF1_N", "gDF2_N", "gDFP_N", "gN"]
    for split, values in ours.items():
        row = rows[theirs[split]["support"]]
        assert [values[key] for key in keys] == [int(row[key]) for key in keys]
