import functools
import json
import random
import signal
import subprocess
import sys

import numpy as np
import pytest
from highspy import HighsStatus

import olatree as ot
from olatree.distances import spr
from tests import reference
from tests.helpers import PATIENCE, cli, from_tuples, needs_data, slow
from tests.public_files import DATA


@pytest.fixture(params=["branching", "program"])
def method(request, monkeypatch):
    if request.param == "program":
        monkeypatch.setattr(spr, "BRANCHING_WORK", 0)
    return request.param


@functools.cache
def by_breadth(shape):
    """Every tree, and the fewest moves that lead to it."""
    start = from_tuples([shape])
    moves, edge = {tuple(start.codes[0].tolist()): 0}, start
    for count in range(1, start.n_taxa):
        found = set(map(tuple, ot.neighbors(edge, "spr").codes.tolist())) - moves.keys()
        if not found:
            break
        moves |= dict.fromkeys(found, count)
        edge = ot.Trees(sorted(found))
    return start, ot.Trees(list(moves)), np.array(list(moves.values()))


def one_of_each_shape(n):
    def shape(tree):
        return () if isinstance(tree, int) else tuple(sorted(map(shape, tree)))

    return {shape(tree): tree for tree in reference.all_trees(n)}.values()


@pytest.mark.parametrize("n", [3, 4, 5, 6, *slow(7)])
def test_all_small_trees_against_breadth_first_search(n):
    for start, trees, moves in map(by_breadth, one_of_each_shape(n)):
        assert len(trees) == ot.count_trees(n)
        np.testing.assert_array_equal(ot.pairwise(start, trees, metric="spr")[0], moves)
        np.testing.assert_array_equal(
            ot.pairwise(trees[::9], start, metric="spr")[:, 0], moves[::9]
        )


def test_the_program_against_breadth_first_search(monkeypatch):
    monkeypatch.setattr(spr, "BRANCHING_WORK", 0)
    for start, trees, moves in map(by_breadth, one_of_each_shape(6)):
        assert ot.pairwise(start, trees[::9], metric="spr")[0].tolist() == moves[::9].tolist()


@pytest.mark.parametrize(("n", "move"), [(12, "spr"), (30, "spr"), (30, "nni"), (80, "nni")])
def test_the_two_methods_agree(n, move, monkeypatch):
    trees = ot.walk(ot.sample(n, seed=n), 36, move=move, seed=n)[::4]
    by_branching = ot.pairwise(trees, metric="spr")
    monkeypatch.setattr(spr, "BRANCHING_WORK", 0)
    np.testing.assert_array_equal(ot.pairwise(trees, metric="spr"), by_branching)


def test_clusters_and_chains_change_nothing():
    """The program of the whole pair knows of neither."""
    from olatree._kernels.forests.cutting import marked
    from olatree._nodes.sweeps import whole_parents
    from olatree.distances.forest_program import ForestProgram

    rng = random.Random(0)
    for seed in range(150):
        ladder = ot.Trees([rng.choice([0, *[1 - leaf] * 5]) for leaf in range(1, 22)])
        pair = ot.walk(ladder, 5, move=rng.choice(["nni", "spr"]), seed=seed)[
            [0, rng.randint(1, 5)]
        ]
        program = ForestProgram(marked(whole_parents(pair)), 0, 10**6, lambda lowest: True)
        program.solve()
        assert ot.distance(pair[0], pair[1], metric="spr") == program.lowest


def test_few_moves_on_a_long_ladder():
    ladder = ot.Trees(np.zeros(49_999, int))
    names = list(ladder.taxa)
    names.insert(100, names.pop(40_000))
    names.insert(30_000, names.pop(7))
    assert ot.distance(ladder, ot.Trees(ladder.codes, names), metric="spr") == 2


def test_absent_taxa(method):
    trees = ot.parse("((((a,b),c),d),e); (((a,d),c),b); ((a,b),x);", union=True)
    expected = [[0, 2, np.nan], [2, 0, np.nan], [np.nan, np.nan, 0]]
    np.testing.assert_array_equal(ot.pairwise(trees, metric="spr"), expected)


def test_refusals_name_their_remedies():
    with pytest.raises(ot.OlaError, match="unrooted.*--outgroup"):
        ot.distance("(a,b,(c,d));", "(a,c,(b,d));", metric="spr")
    with pytest.raises(ot.OlaError, match="tree 2 has a polytomy.*reticulation.*--resolve"):
        ot.pairwise("(((a,b),c),d); ((a,b,c),d);", metric="spr")


@pytest.mark.parametrize(("limit", "cause"), [("SECONDS", "time"), ("ENTRIES", "memory")])
def test_a_pair_past_a_limit_gives_true_bounds(limit, cause, monkeypatch):
    trees = ot.walk(ot.sample(60, seed=1), 40, move="nni", seed=1)[[0, 0, 40]]
    exact = ot.distance(trees[0], trees[2], metric="spr")
    monkeypatch.setattr(spr, "BRANCHING_WORK", 0)
    monkeypatch.setattr(f"olatree._base.limits.MAX_SPR_{limit}", 0)
    with pytest.raises(ot.OlaError, match=f"trees 1 and 3 is between.*limit of {cause}") as error:
        ot.pairwise(trees, metric="spr")
    lowest, highest = (int(word.strip(",")) for word in str(error.value).split()[10:13:2])
    assert lowest <= exact <= highest


def broken(*arguments):
    raise MemoryError


@pytest.mark.parametrize(
    ("run", "error"), [(broken, MemoryError), (lambda highs: HighsStatus.kError, ot.OlaError)]
)
def test_a_solver_that_fails_proves_nothing(run, error, monkeypatch):
    monkeypatch.setattr(spr, "BRANCHING_WORK", 0)
    monkeypatch.setattr("highspy.Highs.run", run)
    with pytest.raises(error):
        ot.pairwise(ot.sample(30, 2, seed=1), metric="spr")


def test_the_command_roots_both_sides(tmp_path):
    (tmp_path / "other").write_text("(o,(a,c),(b,d));")
    flags = "--metric", "spr", "--outgroup", "o", "--against", tmp_path / "other"
    assert cli("distance", *flags, stdin="(a,b,(o,(c,d)));").stdout == "tree\t1\n1\t2\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupt_stops_hard_pairs_on_all_threads():
    script = """
import os
import olatree as ot
from olatree.distances import blocks, matrix
trees = ot.sample(1500, 4, seed=0)
job = blocks.Job(2, on_note=lambda note: os.write(1, note.encode() + b"\\n"))
matrix.compute(trees, trees, matrix.METRICS["spr"], job)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=-1, stderr=-1) as process:
        try:
            bounds = (line for line in process.stdout if b"at least" in line)
            for _ in range(80):  # The first notes come while the program is listed.
                next(bounds)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=PATIENCE)[1]
        finally:
            process.kill()


def shared_pairs():
    path = DATA.parent / "cases" / "spr.jsonl"
    cases = map(json.loads, path.read_text().splitlines()) if path.exists() else []
    return [pytest.param(case, id=case["name"]) for case in cases]


@needs_data
@pytest.mark.parametrize("case", shared_pairs())
def test_pairs_with_known_answers(case):
    trees = ot.parse(case["trees"], rooted=True)
    lowest, highest = case["spr"]
    assert lowest <= ot.distance(trees[0], trees[1], metric="spr") <= highest
    found = ot.reticulation(trees, seed=0)
    assert lowest <= found.lower_bound <= found.count <= case["count_at_most"]
    ordered = ot.edit.reorder(trees, found.order)
    assert ot.pairwise(ordered, metric="ola-corrected")[0, 1] == found.count


@needs_data
def test_the_sums_that_rspr_gives():
    genes = ot.read(DATA / "genetrees-mammals.tre")[:60]
    assert ot.pairwise(genes, metric="spr").sum() == 2 * 14_866
    sample = ot.read(DATA / "mrbayes-ds1-long.trprobs")[:150]
    assert ot.pairwise(ot.edit.reroot(sample, sample.taxa[0]), metric="spr").sum() == 2 * 39_275
