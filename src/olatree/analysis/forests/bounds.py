"""Lower bounds for the reticulation number.

Fewer trees or fewer leaves never need more events. So a bound for two of the trees, on leaves where
both are binary, holds for all of them however their polytomies are resolved.
"""

from collections.abc import Callable

import numpy as np

from olatree._base.arrays import Bools, Int32s, Ints, int32
from olatree._kernels.forests import cutting
from olatree._kernels.forests.program import worst_cycles
from olatree.analysis.forests.clusters import nearest_marked
from olatree.analysis.forests.orders import leaf_count
from olatree.distances.forest_program import ForestProgram

_OVERFULL = 1.02


def is_binary(parents: Int32s) -> bool:
    return bool((parents < 0).sum() == len(parents))


def binary_part(pair: Int32s, by_worth: Ints) -> Int32s:
    """Two trees on the leaves that can be taken in turn without making a polytomy."""
    if is_binary(pair):
        return pair
    parents, kept = pair.tolist(), []
    degrees = [[0] * pair.shape[1] for _ in pair]
    for leaf in by_worth.tolist():
        ways = [_way_up(leaf, *tree) for tree in zip(parents, degrees, strict=True)]
        if all(own[way[-1]] < 2 for own, way in zip(degrees, ways, strict=True)):
            kept.append(leaf)
            for own, way in zip(degrees, ways, strict=True):
                for node in way:
                    own[node] += 1
    is_fork = np.array(degrees) == 2
    numbers = np.where(is_fork, is_fork.cumsum(axis=1) + len(kept) - 1, -1)
    numbers = np.take_along_axis(numbers, nearest_marked(pair, is_fork), 1)
    above = np.where(pair < 0, -1, np.take_along_axis(numbers, pair, 1))
    return int32(np.c_[above[:, kept], above[is_fork].reshape(2, -1)])


def _way_up(node: int, parents: list[int], degrees: list[int]) -> list[int]:
    """Up to the first node that has a kept leaf below it, or else to the root."""
    way = []
    while parents[node] >= 0 and not degrees[node]:
        way.append(node := parents[node])
    return way


def spr_bound(pair: Int32s, work: int) -> tuple[int, Int32s]:
    """By branching. Also gives a partition of the leaves from which to look for a forest."""
    solver = cutting.Solver(pair, work)
    hard = solver.next_hard()
    return solver.cuts + (hard[1] if hard else 0), solver.founders()


class AcyclicProgram(ForestProgram):
    """The program of two binary trees, with limits against two parts that are above each other.

    Take a node p of the first tree, and q of the second. A part that uses p while it is below q,
    and one that uses q while it is below p, would be such a pair. Longer cycles are not ruled out.
    """

    def __init__(
        self, pair: Int32s, lowest: int, most_entries: int, go_on: Callable[[int], bool]
    ) -> None:
        parents = cutting.marked(pair)
        super().__init__(parents, lowest, most_entries, go_on)
        self._size, self._firsts = parents.shape[1], _first_inner_nodes(parents)
        is_use = (self.rows < parents.size) & (self.rows % self._size >= self.n)
        by_node = np.argsort(self.rows[is_use], kind="stable")
        nodes, self._users = self.rows[is_use][by_node], self.columns[is_use][by_node]
        self._uses = int32(
            np.c_[nodes, self.tops[self.cells[self._users], 1 - nodes // self._size]]
        )
        self._bounds = np.searchsorted(nodes, np.arange(parents.size + 1))

    def tighten(self, most_steps: int) -> bool:
        """Relax until no limit is broken. Gives whether that came about."""
        while self.steps < most_steps and not self.is_over and self.relax(most_steps - self.steps):
            if not self.forbid_cycles():
                return True
        return False

    def round_off(self, most_steps: int) -> None:
        """Make the shares whole, by choosing the join that is nearest to it again and again."""
        held, shares = [], self.shares
        while (in_doubt := self.savings * shares * (shares < 0.999)).max() > 0.001:
            held.append(int(in_doubt.argmax()))
            for share in (1, 0):
                self.hold(held[-1], share, share)
                if is_found := self.tighten(most_steps):
                    break
            if not is_found:
                break
            shares = self.shares
        self.shares = shares
        for column in held:
            self.hold(column, 0, 1)

    def acyclic_forest(self) -> Int32s:
        """While parts lie on cycles, that with the most ways through it loses its top."""
        shares = self.shares.copy()
        while len(tops := self._tops_on_cycles()):
            above = self._lie_above(tops)
            self.shares[tops[(above.sum(axis=0) * above.sum(axis=1)).argmax()]] = 0
        forest, self.shares = self.forest(), shares
        return forest

    def _tops_on_cycles(self) -> Ints:
        """The highest join of each part that lies on a cycle, or between two."""
        joins = self.chosen()[::-1]
        joins = joins[self.savings[joins] > 0]
        tops = joins[np.unique(self.highest_cells()[self.cells[joins]], return_index=True)[1]]
        above = self._lie_above(tops)
        while not (stays := above.any(axis=0) & above.any(axis=1)).all():
            tops, above = tops[stays], above[stays][:, stays]
        return np.asarray(tops)

    def _lie_above(self, joins: Ints) -> Bools:
        nodes = self.tops[self.cells[joins]].T
        firsts = np.take_along_axis(self._firsts, nodes, 1)
        is_below = (firsts[..., None] <= nodes[:, None]) & (nodes[:, None] < nodes[..., None])
        return np.asarray(is_below.any(axis=0))

    def forbid_cycles(self) -> bool:
        """Add the limits that the last solution breaks most. Gives whether there were any."""
        shares = self.shares[self._users]
        partners, totals = worst_cycles(
            self._firsts, self._uses[shares > 1e-6], shares[shares > 1e-6]
        )
        for p in np.flatnonzero(totals > _OVERFULL).tolist():
            q = int(partners[p])
            self.allow_one_of(np.r_[self._users_below(0, p, q), self._users_below(1, q, p)])
        return bool((totals > _OVERFULL).any())

    def _users_below(self, tree: int, node: int, other: int) -> Int32s:
        """The columns that use a node of one tree, and are below a node of the other."""
        row = tree * self._size + node
        uses = slice(self._bounds[row], self._bounds[row + 1])
        tops = self._uses[uses, 1]
        return int32(self._users[uses][(self._firsts[1 - tree, other] <= tops) & (tops < other)])


def _first_inner_nodes(parents: Int32s) -> Int32s:
    firsts = [list(range(parents.shape[1])) for _ in parents]
    for own, above in zip(firsts, parents.tolist(), strict=True):
        for node in range(leaf_count(parents), len(above) - 1):
            own[above[node]] = min(own[above[node]], own[node])
    return int32(firsts)
