import io

import numpy as np
import pytest

import olatree as ot
from tests.helpers import DATA, ROOT, needs_data


def distance_to(goal):
    return lambda trees: ot.pairwise(trees, goal, metric="rf")[:, 0]


@pytest.mark.parametrize("rooted", [True, False])
def test_it_finds_a_hidden_tree_and_shows_the_cost_only_the_callers_order(rooted):
    goal, start = ot.sample(14, 2, rooted=rooted, taxa=list("qwertyuiopasdf"), seed=1)
    sizes = []

    def cost(trees):
        assert (trees.taxa, trees.rooted) == (start.taxa, rooted)
        sizes.append(len(trees))
        return distance_to(goal)(trees)

    found = ot.minimize(cost, start, seed=1, batch_size=50)
    assert (found.tree, found.cost, found.converged) == (goal, 0, True)
    assert (max(sizes), sum(sizes)) == (50, found.evaluations)
    assert found.costs[0] == ot.distance(start, goal, metric="rf")
    assert (np.diff(found.costs) <= 0).all()
    assert (found.costs == 0).sum() == 11
    assert ot.minimize(cost, start, seed=1, batch_size=50).costs.tolist() == found.costs.tolist()


def test_it_finds_the_best_of_all_small_trees():
    alignment = ot.score.read_alignment(ROOT / "examples" / "simulated.fasta")
    every = ot.parse(list(ot.iter_trees(8, rooted=False, taxa=alignment.taxa[:8])))
    found = ot.minimize(lambda trees: ot.score.parsimony(trees, alignment), every[0], seed=1)
    assert found.cost == ot.score.parsimony(every, alignment).min()


def test_large_trees_are_sampled_within_the_budget(capsys):
    goal, start = ot.sample(3000, 2, seed=1)
    found = ot.minimize(distance_to(goal), start, size=40, budget=100, progress=True)
    assert (found.evaluations, len(found.costs), found.converged) == (100, 4, False)
    assert "searching" in capsys.readouterr().err


def test_a_tree_without_neighbours_is_its_own_minimum():
    assert ot.minimize(lambda trees: [7], "(a:1,b:1,c:1);").costs.tolist() == [7]


@pytest.mark.parametrize(
    ("cost", "start", "message"),
    [
        (lambda trees: 1.0, "((a,b),c);", "one number for each"),
        (lambda trees: [np.nan], "((a,b),c);", "NaN"),
        (len, "((a,b,c),d);", "resolve"),
        (len, "((a,b),c); ((a,c),b);", "One tree"),
        (None, "((a,b),c);", "function"),
    ],
)
def test_refusals(cost, start, message):
    with pytest.raises(ot.OlaError, match=message):
        ot.minimize(cost, start)


@needs_data
@pytest.mark.parametrize(("name", "best"), [("ds1", 4026), ("ds2", 6223), ("ds4", 2424)])
def test_it_reaches_the_best_known_parsimony(name, best):
    # The published scores take ? as a base, and never as a gap.
    text = (DATA / "jobs" / f"{name}.fasta").read_text().replace("?", "N")
    alignment = ot.score.read_alignment(io.StringIO(text))
    starts = ot.sample(len(alignment.taxa), 10, rooted=False, taxa=alignment.taxa, seed=0)

    def cost(trees):
        return ot.score.parsimony(trees, alignment, gaps="state")

    assert min(ot.minimize(cost, start, seed=i).cost for i, start in enumerate(starts)) == best
