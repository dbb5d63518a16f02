import functools
import random
import re
import subprocess

import numpy as np
import pytest

import olatree as ot
from olatree._kernels.scores import scores as kernel
from olatree.score.models import gamma_speeds
from olatree.trees import replace
from tests import reference
from tests.helpers import DATA, ROOT, RUNS, cli, from_tuples, needs_data, program
from tests.score import twin

FASTA = ROOT / "examples" / "simulated.fasta"
GTR = {"rates": [1.2, 4, 0.7, 0.9, 5, 1], "frequencies": [0.3, 0.2, 0.15, 0.35], "gamma": 0.4}


@pytest.fixture(params=[0, 1, 2], ids=["plain", "avx2", "avx512"])
def each_level(request, monkeypatch):
    for name in ("count_changes", "likelihoods"):
        monkeypatch.setattr(
            kernel, name, functools.partial(getattr(kernel, name), level=request.param)
        )
    monkeypatch.setattr("olatree.score.scores._BLOCKS_A_TASK", 1)
    monkeypatch.setattr("olatree.score.scores._WORK_A_TASK", 200)


def parsed(roots, rooted):
    return ot.parse(list(map(reference.newick, roots)), rooted=rooted, union=True)


@pytest.mark.parametrize(("gaps", "states"), [("missing", "ACGT"), ("state", "ACGT-")])
@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_parsimony_equals_brute_force_on_all_small_trees(n, gaps, states):
    shapes, sequences = (
        reference.all_trees(n, binary=False),
        twin.random_sequences(random.Random(n), n, 4),
    )
    expected = [twin.brute_parsimony(reference.to_nodes(s), sequences, states) for s in shapes]
    for rooted in (True, False):
        assert (
            ot.score.parsimony(from_tuples(shapes, rooted), sequences, gaps=gaps).tolist()
            == expected
        )


@pytest.mark.parametrize(("gaps", "states"), [("missing", "ACGT"), ("state", "ACGT-")])
@pytest.mark.parametrize("rooted", [True, False])
def test_parsimony_of_many_columns_and_absent_taxa(rooted, gaps, states, each_level):
    rng = random.Random(1)
    roots = [*twin.random_nodes(rng, 20, 8, lacking=True), reference.to_nodes(tuple(range(20)))]
    sequences = twin.random_sequences(rng, 20, 1200)
    expected = [twin.sankoff(root, sequences, states).min(axis=1).sum() for root in roots]
    assert ot.score.parsimony(parsed(roots, rooted), sequences, gaps=gaps).tolist() == expected


@pytest.mark.parametrize("model", [{}, GTR, {"gamma": 0.02}], ids=["jc", "gtr", "skewed"])
@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("lacking", [True, False])
def test_likelihood_equals_a_twin(lacking, rooted, model, each_level):
    rng = random.Random(2)
    roots, sequences = (
        list(twin.random_nodes(rng, 9, 10, lacking)),
        twin.random_sequences(rng, 9, 40),
    )
    expected = [twin.log_likelihood(root, sequences, **model) for root in roots]
    found = ot.score.log_likelihood(parsed(roots, rooted), sequences, **model)
    np.testing.assert_allclose(found, expected, rtol=1e-11)


def assert_slopes(trees, sequences, model, every=1):
    gradient, step = ot.score.length_gradient(trees, sequences, **model), 1e-7
    base = ot.score.log_likelihood(trees, sequences, **model)
    np.testing.assert_allclose(gradient.log_likelihood, base, rtol=1e-13)
    for name in ("lengths", "stems"):
        for place in list(np.ndindex(getattr(trees, name).shape[1:]))[::every]:
            moved = getattr(trees, name).copy()
            moved[:, *place] += step
            change = (
                ot.score.log_likelihood(replace(trees, **{name: moved}), sequences, **model) - base
            )
            found = getattr(gradient, name)[:, *place]
            np.testing.assert_allclose(found, change / step, rtol=2e-3, atol=2e-3)


@pytest.mark.parametrize("model", [{}, GTR], ids=["jc", "gtr"])
@pytest.mark.parametrize("rooted", [True, False])
def test_gradients_equal_differences(rooted, model, each_level):
    rng = random.Random(3)
    trees = parsed(twin.random_nodes(rng, 7, 25, lacking=True), rooted)
    assert_slopes(trees, twin.random_sequences(rng, 7, 40), model)


@pytest.mark.parametrize("shape", ["star", "zeros", "random"])
def test_nothing_underflows(shape):
    """In the star, the state that wins in the end is at first far below the smallest double."""
    n, rng = 320, random.Random(4)
    tree = reference.random_tree(rng, n) if shape != "star" else tuple(range(n))
    root = reference.to_nodes(tree, lambda: 0.01)
    for node in root.walk():
        node.length *= not (shape == "zeros" and node.children)
    sequences = {str(i): "AC"[i < 150] + "AC"[i < 170] + rng.choice("ACGT") for i in range(n)}
    trees = parsed([root], rooted=True)
    found = ot.score.log_likelihood(trees, sequences, **GTR)
    assert found[0] == pytest.approx(twin.log_likelihood(root, sequences, **GTR), rel=1e-11)
    if shape != "zeros":  # There the smallest step changes the likelihood many times over.
        assert_slopes(trees, sequences, GTR, every=97)


@pytest.mark.parametrize("ladder", [True, False])
def test_ten_thousand_taxa_on_endless_edges_are_independent(ladder):
    codes = np.zeros(9999, int) if ladder else ot.sample(10_000, seed=1).codes
    trees = ot.Trees(codes, lengths=np.full((1, 9999, 2), 50.0))
    gradient = ot.score.length_gradient(trees, dict.fromkeys(trees.taxa, "ACG"))
    assert gradient.log_likelihood[0] == pytest.approx(30_000 * np.log(0.25))
    assert np.abs(gradient.lengths).max() < 1e-9


def test_edge_cases():
    sequences = {"a": "AC", "b": "AG", "c": "AG"}
    assert ot.score.log_likelihood("a;", sequences)[0] == pytest.approx(np.log(1 / 16))
    assert ot.score.log_likelihood("(a:0,b:0);", sequences, gamma=1)[0] == -np.inf
    assert ot.score.parsimony("(b,c);", {"b": "AA", "c": "AA"}).tolist() == [0]
    nothing = ot.parse("(a:1,b:1);")[:0]
    assert ot.score.length_gradient(nothing, sequences).lengths.shape == (0, 1, 2)
    assert ot.score.parsimony(nothing, sequences).shape == (0,)


@pytest.mark.parametrize("shape", [0.01, 0.05, 0.5, 1, 7, 300, 10_000])
def test_gamma_rates_equal_scipys(shape):
    np.testing.assert_allclose(gamma_speeds(shape), twin.gamma_speeds(shape), rtol=1e-9)


@pytest.mark.parametrize(
    ("trees", "model", "message"),
    [
        ("(a,b);", {}, "Tree 1 has an edge with no length"),
        ("(a:1,b:1); (a:1,b:-2);", {}, "Tree 2 has an edge of length -2"),
        ("[&U] (a,b:1,c:1);", {}, "no length"),
        ("(a:1,B:1);", {}, "no sequence for 'B'. It has 'b', 'c'"),
        ("(a:1,b:1);", {"rates": [1, 2]}, "6 numbers.*AC AG"),
        ("(a:1,b:1);", {"frequencies": [1, 1, 1, 1]}, "add up to 4"),
        ("(a:1,b:1);", {"frequencies": [0.5, 0.5, 0, 0]}, "above 0"),
        ("(a:1,b:1);", {"gamma": 0}, "shape"),
        ("(a:1,b:1);", {"gamma": True}, "shape"),
    ],
)
def test_refusals(trees, model, message):
    with pytest.raises(ot.OlaError, match=message):
        ot.score.log_likelihood(trees, dict.fromkeys("abc", "A"), **model)


@pytest.mark.parametrize(
    "fasta", [FASTA, pytest.param(DATA / "jobs" / "ds1.fasta", marks=needs_data)]
)
@pytest.mark.parametrize(
    ("theirs", "ours"), [("JC", {}), ("GTR{1.2,4,0.7,0.9,5}+F{0.3,0.2,0.15,0.35}+G4{0.4}", GTR)]
)
def test_iqtree_agrees(fasta, theirs, ours, tmp_path):
    iqtree, alignment = program("iqtree2"), ot.score.read_alignment(fasta)
    codes = ot.sample(len(alignment.taxa) - 1, 5, seed=1).codes
    lengths = np.random.default_rng(1).exponential(0.05, (*codes.shape, 2)) + 0.001
    trees = ot.Trees(codes, alignment.taxa, rooted=False, lengths=lengths, stems=[0.02] * 5)
    ot.write(trees, tmp_path / "t.nwk")
    ot.write(trees[0], tmp_path / "first.nwk")
    options = ["-te", "first.nwk", "-z", "t.nwk", "-blfix", "-keep-ident", "--prefix", "out"]
    command = [iqtree, "-s", fasta, "-m", theirs, *options]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    expected = list(map(float, re.findall(r"lh=(\S+)", (tmp_path / "out.trees").read_text())))
    found = ot.score.log_likelihood(trees, alignment, **ours)
    # IQ-TREE prints the first with six digits only.
    np.testing.assert_allclose(found[1:], expected[1:], rtol=1e-9)


def test_the_command_writes_a_table(monkeypatch):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", 5000)
    trees = ot.read(RUNS[0])
    heading, *rows = cli("score", RUNS[0], "--alignment", FASTA, "--gamma", 2).stdout.splitlines()
    assert heading.split() == ["tree", "name", "parsimony", "log_likelihood"]
    numbers, names, counts, totals = zip(*map(str.split, rows), strict=True)
    assert (numbers[-1], names) == ("300", trees.names)
    assert list(map(int, counts)) == ot.score.parsimony(trees, FASTA).tolist()
    expected = ot.score.log_likelihood(trees, FASTA, gamma=2)
    np.testing.assert_allclose(list(map(float, totals)), expected)
    assert cli("score", "--alignment", FASTA, stdin="(Auk,Jay);").stdout.split()[2:4] == [
        "parsimony",
        "1",
    ]
    late = "(Auk:1,Jay:1);" * 999 + "(Auk:1,Jay);"
    assert "Tree 1000 has" in cli("score", "--alignment", FASTA, stdin=late, status=1).stderr
