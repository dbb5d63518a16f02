"""Searches all leaf orders for one with a lower corrected OLA distance.

An order is built from its end, by taking leaves off the trees (see `peeling.pyx`). A local beam
search keeps, after each paid leaf, the states with the fewest leaves left. It is repeated with ever
wider beams until the budget is spent, or until a beam holds every state, which is a proof.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int32s, Int64s
from olatree._base.seeds import kernel_seed
from olatree._base.threads import ordered_map, row_blocks
from olatree._kernels.forests.peeling import Peeler
from olatree.analysis.forests.budget import Budget

# Bounds the memory of one step: the widest beam times the number of leaves.
MOST_TRIALS_A_STEP = 2**23


@dataclass
class Beam:
    parents: Int32s
    n: int
    budget: Budget
    rng: np.random.Generator
    threads: int | None

    def best(self, count: int) -> tuple[list[int] | None, bool]:
        """Fewer than `count` leaves to pay for, if it finds such, and whether no fewer can do."""
        best, width = None, 1
        while True:
            before = self.budget.trials
            paid, finished, exhaustive = self._beam(width, count - 1)
            if paid is not None:
                best, count = paid, len(paid)
            if exhaustive or not finished:
                return best, exhaustive
            # Widen fourfold, but let the last beam take all that is left of the budget.
            affordable = width * self.budget.trials // max(before - self.budget.trials, 1)
            wanted = affordable if affordable < 20 * width else 4 * width
            width = min(wanted, MOST_TRIALS_A_STEP // self.n)
            if width < 1:
                return best, False

    def _beam(self, width: int, steps: int) -> tuple[list[int] | None, bool, bool]:
        """The paid leaves if `steps` suffice, whether the beam finished, and if it was whole."""
        seed = kernel_seed(self.rng)
        states: NDArray[np.uint8] = np.ones((1, self.n), np.uint8)
        states[0, Peeler(self.parents, self.n, seed).peel(np.zeros(0, np.int32))] = 0
        history: list[tuple[Int64s, Int64s]] = []
        whole = True
        for step in range(steps):
            if not self.budget.spend(int(np.count_nonzero(states))):
                return None, False, False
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
