"""Searches for the leaf order with the lowest corrected OLA distance.

An order is built from its end, by taking leaves off the trees (see `_kernels/peeling.pyx`). A local
beam search keeps, after each paid leaf, the states with the fewest leaves left. It is repeated with
ever wider beams until the budget is spent, or until a beam holds every state, which is a proof.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int32s, Int64s, Ints, int32
from olatree._base.seeds import kernel_seed
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels.distances.peeling import Peeler
from olatree._nodes.sweeps import whole_parents
from olatree.edit import prune
from olatree.trees import Trees, taxa_of

# Bounds the memory of one step: the widest beam times the number of leaves.
MOST_TRIALS_A_STEP = 2**23


@dataclass
class Budget:
    """A trial takes one leaf off one state. `on_trials` hears of them, for progress bars."""

    trials: int
    seconds: float | None = None
    on_trials: Callable[[int], object] = lambda trials: None

    def __post_init__(self) -> None:
        self.deadline = math.inf if self.seconds is None else time.monotonic() + self.seconds

    def spend(self, trials: int) -> bool:
        """Whether they could be afforded."""
        if trials > self.trials or time.monotonic() > self.deadline:
            return False
        self.trials -= trials
        self.on_trials(trials)
        return True


@dataclass
class Search:
    """On trees that have no free leaf."""

    parents: Int32s
    n: int
    budget: Budget
    rng: np.random.Generator
    threads: int | None

    def best(self) -> tuple[list[int], bool]:
        """The leaves to pay for, and whether no shorter list exists."""
        best: list[int] | None = None
        width = 1
        while True:
            before = self.budget.trials
            paid, finished, exhaustive = self._beam(
                width, self.n if best is None else len(best) - 1
            )
            best = paid if paid is not None and (finished or best is None) else best
            assert best is not None
            if exhaustive or not finished:
                return best, exhaustive
            # Widen fourfold, but let the last beam take all that is left of the budget.
            affordable = width * self.budget.trials // max(before - self.budget.trials, 1)
            wanted = affordable if affordable < 20 * width else 4 * width
            width = min(wanted, MOST_TRIALS_A_STEP // self.n)
            if width < 1:
                return best, False

    def _beam(self, width: int, steps: int) -> tuple[list[int] | None, bool, bool]:
        """The paid leaves if `steps` suffice, whether the beam finished, and if it was whole.

        When the budget runs out, the leaves are those paid so far toward the best state.
        """
        seed = kernel_seed(self.rng)
        states: NDArray[np.uint8] = np.ones((1, self.n), np.uint8)
        history: list[tuple[Int64s, Int64s]] = []
        whole = True
        for step in range(steps):
            if not self.budget.spend(int(np.count_nonzero(states))):
                return _trace_back(history, int(states.sum(axis=1).argmin())), False, False
            ranks = self._ranks(states, seed)
            if ranks.min() >> np.uint64(self._hash_bits) == 1:
                row, leaf = divmod(int(ranks.argmin()), self.n)
                return [*_trace_back(history, row), leaf], True, whole
            if step + 1 < steps:
                chosen, complete = self._select(ranks, width)
                whole &= complete
                history.append(np.divmod(chosen, self.n))
                states = self._advance(states, *history[-1], seed)
        return None, True, whole

    @property
    def _hash_bits(self) -> int:
        return 64 - self.n.bit_length()

    def _ranks(self, states: NDArray[np.uint8], seed: int) -> NDArray[np.uint64]:
        """Each trial's size in the high bits, over its hash, which breaks ties at random."""

        def rank(rows: slice) -> NDArray[np.uint64]:
            sizes, hashes = Peeler(self.parents, self.n, seed).try_each(states[rows])
            hashes >>= np.uint64(self.n.bit_length())
            hashes |= sizes.astype(np.uint64) << np.uint64(self._hash_bits)
            return hashes.ravel()

        blocks = row_blocks(len(states), self.n, 2**14)
        return np.concatenate(list(ordered_map(rank, blocks, self.threads)))

    def _select(self, ranks: NDArray[np.uint64], width: int) -> tuple[Int64s, bool]:
        """Trials that lead to the best distinct states, and whether those are all the states."""
        limit, wanted = np.uint64(self.n << self._hash_bits), 4 * width
        while True:
            cut = min(limit, np.partition(ranks, wanted)[wanted]) if wanted < len(ranks) else limit
            near = np.flatnonzero(ranks < cut)
            distinct = near[np.unique(ranks[near], return_index=True)[1]]
            if len(distinct) >= width or cut == limit:
                return np.sort(distinct[:width]), bool(cut == limit and len(distinct) <= width)
            wanted *= 4

    def _advance(
        self, states: NDArray[np.uint8], rows: Int64s, leaves: Int64s, seed: int
    ) -> NDArray[np.uint8]:
        def advance(part: slice) -> NDArray[np.uint8]:
            return Peeler(self.parents, self.n, seed).advance(states, rows[part], leaves[part])

        blocks = row_blocks(len(rows), self.n, 2**17)
        return np.concatenate(list(ordered_map(advance, blocks, self.threads)))


def _trace_back(history: list[tuple[Int64s, Int64s]], row: int) -> list[int]:
    paid = []
    for rows, leaves in reversed(history):
        paid.append(int(leaves[row]))
        row = rows[row]
    return paid[::-1]


def core_leaves(trees: Trees) -> Ints:
    """The leaves that are left when the subtrees that all trees share have shrunk to one each."""
    free = Peeler(whole_parents(trees), trees.n_taxa, 0).peel(np.zeros(0, np.int32))
    return np.setdiff1d(np.arange(trees.n_taxa), free)


def search_order(
    trees: Trees, budget: Budget, rng: np.random.Generator, threads: int | None
) -> tuple[Ints, bool]:
    """The best order found, as taxon indices, and whether it is proved the best."""
    core, paid, proved = core_leaves(trees), list[int](), True
    if len(core) > 1:
        shrunk = prune(trees, taxa_of(trees).take(core).names)
        paid, proved = Search(whole_parents(shrunk), len(core), budget, rng, threads).best()
    # Whatever a search that was cut short has left comes off at random.
    sequence = int32(np.r_[core[paid], rng.permutation(core)])
    removed = Peeler(whole_parents(trees), trees.n_taxa, 0).peel(sequence)
    return np.r_[np.setdiff1d(np.arange(trees.n_taxa), removed), removed[::-1]], proved
