"""Finds a small acyclic agreement forest for each cluster, and a bound below which there is none.

Every cluster first gets quick work, which settles most. The others share the budget.
"""

import itertools
from contextlib import closing, suppress

import numpy as np

from olatree._base.arrays import Int32s, Ints, int32
from olatree._base.limits import MAX_SPR_ENTRIES
from olatree._base.seeds import kernel_seed
from olatree._base.threads import ordered_map
from olatree._kernels.forests.walking import Walker
from olatree.analysis.forests.beam import Beam
from olatree.analysis.forests.bounds import AcyclicProgram, binary_part, is_binary, spr_bound
from olatree.analysis.forests.budget import Budget
from olatree.analysis.forests.orders import forest_under, leaf_count, order_that_pays
from olatree.distances.spr import BRANCHING_WORK

# What one trial of the budget is worth in other work.
_VISITS_A_TRIAL = 80  # A step of a walk visits each leaf of each tree.
_TRIALS_A_WALK = 100_000
_TRIALS_A_SIMPLEX_STEP = 50
_ENTRIES_A_TRIAL = 2500  # A step of the simplex method takes longer in a large program.
_TRIALS_A_COLUMN = 500  # of an integer program
_TRIALS_A_BRANCH = 10_000
_TRIALS_A_LEAF = 200  # of a linear program

_STEPS_A_LEAF = 100  # By then a walk is stuck, and a new one does better.
_FEW_LEAVES = 12  # The beam holds all their states.
_MOST_PAIRS, _MOST_PROGRAMS, _MOST_INTEGER_ROUNDS, _MOST_REGIONS = 45, 3, 6, 500


class Cluster:
    """At least `lowest` events are needed in it, and `forest` has `count`."""

    def __init__(self, parents: Int32s, budget: Budget, rng: np.random.Generator) -> None:
        self.parents, self.n, self.rng = parents, leaf_count(parents), rng
        self.visits = self.n * len(parents)
        self._is_binary_pair = len(parents) == 2 and is_binary(parents)
        self.start: Int32s = np.zeros(self.n, np.int32)  # of walks
        walker = self.walker(self.start)
        self.forest, self.count, self.lowest = walker.forest(), walker.count, min(walker.count, 1)
        if self._is_binary_pair and self.is_open:
            self.lowest, self.start = spr_bound(parents, min(2 * budget.trials, BRANCHING_WORK))
        self._walk_briefly(budget)

    @property
    def is_open(self) -> bool:
        return self.count > self.lowest

    def walker(self, start: Int32s) -> Walker:
        return Walker(self.parents, start, kernel_seed(self.rng))

    def walk(self, walker: Walker, steps: int, goal: int, budget: Budget) -> Walker:
        stride = max(1, 2**22 // self.visits)
        while steps > 0 and walker.count > goal and budget.has_time():
            walker.walk(min(steps, stride), goal)
            steps -= stride
        return walker

    def offer(self, forest: Int32s) -> None:
        if forest.max() < self.count:
            self.forest, self.count = forest, int(forest.max())

    def crossed(self, other: Int32s) -> Int32s:
        """The best forest, with the parts of another wherever those do as well or better."""
        forest, regions = self.forest, _regions(self.forest, other)
        ours, theirs = (
            np.bincount(regions[np.unique(x, return_index=True)[1]]) for x in (forest, other)
        )
        for region in np.flatnonzero((theirs <= ours) & (ours > 1))[:_MOST_REGIONS].tolist():
            mixed = np.where(regions == region, other + self.n, forest)
            walker = self.walker(int32(np.unique(mixed, return_inverse=True)[1]))
            if walker.count <= forest.max():
                forest = walker.forest()
        return forest

    def search(self, budget: Budget, threads: int | None) -> None:
        """Programs, walks and the beam each get the whole budget, and each counts for a third."""
        for stage in (self._bound, self._walk_anew, self._try_orders):
            is_needless = self.n <= _FEW_LEAVES and stage != self._try_orders
            if self.is_open and not is_needless:
                stage(budget.with_trials(budget.trials), threads)
            budget.on_trials(budget.trials // 3)

    def _walk_briefly(self, budget: Budget) -> None:
        steps = min(20 * self.n, budget.trials * _VISITS_A_TRIAL // (100 * self.visits))
        if self.is_open:
            self.offer(self.walk(self.walker(self.start), steps, self.lowest, budget).forest())

    def _bound(self, budget: Budget, threads: int | None) -> None:
        if self._is_binary_pair:
            self._solve(self.parents, budget)
            return
        sizes, found = np.bincount(self.forest)[self.forest], []
        pairs = list(itertools.islice(itertools.combinations(self.parents, 2), _MOST_PAIRS))
        tries = len(pairs) if is_binary(self.parents) else _MOST_PAIRS
        tries = min(tries, budget.trials // (_TRIALS_A_LEAF // 10 * self.n) + 1)
        for turn, trees in enumerate(itertools.islice(itertools.cycle(pairs), tries)):
            if budget.has_time():
                # Leaves of small parts tend to come first, since they show the conflicts.
                by_worth = np.argsort(self.rng.random(self.n) * sizes ** (1 - turn / tries))
                pair = binary_part(np.stack(trees), by_worth)
                found.append((spr_bound(pair, budget.trials // 10)[0], pair))
        for lowest, pair in sorted(found, key=lambda item: -item[0])[:_MOST_PROGRAMS]:
            self.lowest = max(self.lowest, lowest)
            if lowest > 1:
                self._solve(pair, budget.with_trials(budget.trials // _MOST_PROGRAMS))

    def _solve(self, pair: Int32s, budget: Budget) -> None:
        def go_on(lowest: int) -> bool:
            budget.on_note(f"{lowest:,} to {self.count:,} events among {self.n:,} lineages")
            return budget.has_time()

        if not self.is_open or leaf_count(pair) * _TRIALS_A_LEAF > budget.trials:
            return
        with suppress(MemoryError, TimeoutError):
            program = AcyclicProgram(
                pair, self.lowest, min(budget.trials // 2, MAX_SPR_ENTRIES), go_on
            )
            program.enough, most_steps = (
                self.count,
                budget.trials // (_TRIALS_A_SIMPLEX_STEP + len(program.rows) // _ENTRIES_A_TRIAL),
            )
            if program.tighten(most_steps) and self._is_binary_pair:
                program.round_off(most_steps)
            self._take(program, budget)
            is_small = len(program.cells) * _TRIALS_A_COLUMN <= budget.trials
            for _ in range(_MOST_INTEGER_ROUNDS if is_small and self._is_binary_pair else 0):
                if program.is_over:
                    break
                program.solve(budget.trials // _TRIALS_A_BRANCH)
                self._take(program, budget)
                if not program.forbid_cycles():
                    break

    def _take(self, program: AcyclicProgram, budget: Budget) -> None:
        self.lowest = program.lowest
        if self._is_binary_pair:
            self.start = program.acyclic_forest()[:-1]
            self._walk_briefly(budget)
        program.enough = self.count

    def _walk_anew(self, budget: Budget, threads: int | None) -> None:
        affordable = budget.trials * _VISITS_A_TRIAL // self.visits
        steps = max(1, min(_STEPS_A_LEAF * self.n, affordable))
        count, goal = min(affordable // steps, budget.trials // _TRIALS_A_WALK + 1), self.lowest
        # Threads take tasks ahead of need, which must not use up the numbers of later work.
        seeds, start = np.random.default_rng(kernel_seed(self.rng)), self.start
        walkers = (Walker(self.parents, start, kernel_seed(seeds)) for _ in range(count))
        walks = ordered_map(lambda walker: self.walk(walker, steps, goal, budget), walkers, threads)
        with closing(walks):
            for walker in walks:
                self.offer(walker.forest())
                self.offer(self.crossed(walker.forest()))
                budget.on_note(f"{goal:,} to {self.count:,} events among {self.n:,} lineages")
                if not (self.is_open and budget.has_time()):
                    break

    def _try_orders(self, budget: Budget, threads: int | None) -> None:
        budget.trials = 2 * budget.trials // len(self.parents)
        paid, is_proved = Beam(self.parents, self.n, budget, self.rng, threads).best(self.count)
        if paid is not None:
            self.offer(forest_under(self.parents, order_that_pays(self.parents, int32(paid))))
        if is_proved:
            self.lowest = self.count


def _regions(a: Int32s, b: Int32s) -> Ints:
    """Numbers the smallest sets of leaves that are whole parts in both forests."""
    regions: Ints = np.arange(len(a))
    before = None
    while before is None or not np.array_equal(regions, before):
        before = regions
        for forest in (a, b):
            lowest = np.full(len(a), len(a))
            np.minimum.at(lowest, forest, regions)
            regions = lowest[forest]
    return regions


def search(
    all_parents: list[Int32s], budget: Budget, rng: np.random.Generator, threads: int | None
) -> list[Cluster]:
    clusters = [Cluster(parents, budget, rng) for parents in all_parents]
    waiting = sorted((cluster for cluster in clusters if cluster.is_open), key=lambda x: x.n)
    leaves = sum(cluster.n for cluster in waiting)
    for cluster in waiting:
        # However many there are, a small cluster gets enough to try all its states.
        for_proof = min(budget.trials // 4, 10 * 2 ** min(cluster.n, _FEW_LEAVES))
        share = max(budget.trials * cluster.n // leaves, for_proof)
        cluster.search(budget.with_trials(share), threads)
    return clusters
