"""The smallest agreement forest of a cluster with many moves, by linear programming with HiGHS.

The relaxed program is nearly always tight, and its solution often whole. Only otherwise is the
integer program solved.
"""

import importlib
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from olatree._base.arrays import Floats, Int32s, Ints, int32
from olatree._kernels.forests.program import Columns
from olatree.errors import OlaError

# Presolving took up to ten times as long as solving.
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "mip_rel_gap": 0.0}
_NO_LIMIT = 2**31 - 1
_STEPS_TO_START = 200  # A run takes as long as these, even if it needs none.
_TOLERANCE = 1e-3
_SECONDS_BETWEEN_LOOKS = 0.05


class ForestProgram:
    """At least `lowest` cuts are needed. The solver stops when that is `enough`.

    `go_on` hears `lowest` now and then, on the calling thread. If it raises, the solver stops too.
    """

    def __init__(
        self, parents: Int32s, lowest: int, most_entries: int, go_on: Callable[[int], bool]
    ) -> None:
        highspy: Any = importlib.import_module("highspy")  # here, since few calls get this far

        self.n, self._go_on = (parents.shape[1] + 1) // 2, go_on
        self.lowest, self.enough = lowest, self.n - 1
        self.steps = 0  # that the simplex method has taken
        self.was_stopped = False
        columns = Columns(parents, most_entries, lambda: go_on(lowest))
        starts, self.rows, self._lower_cells, self.tops = columns.arrays()
        self.cells = self.rows[starts]
        self.shares: Floats = np.zeros(len(starts))
        self.columns = np.arange(len(starts), dtype=np.int32).repeat(
            np.diff(starts, append=len(self.rows))
        )
        self.savings = (self._lower_cells[:, 0] != self._lower_cells[:, 1]).astype(float)
        self._signs = np.ones(len(self.rows))
        self._signs[starts] = -1
        # A node is used once, a leaf starts one part, and no more leaves a cell than enters it.
        self._limits = (np.arange(len(self.tops)) < parents.size).astype(float)
        self._leaf_cells = np.arange(self.n) + parents.shape[1]
        self._further: list[Int32s] = []  # sets of columns, of which one at most is chosen

        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._highs.cbSimplexInterrupt += self._listen
        self._highs.cbMipInterrupt += self._listen_to_bounds
        none, floors = np.zeros(0, np.int32), np.full(len(self._limits), -np.inf)
        self._highs.addRows(len(floors), floors, self._limits, 0, none, none, np.zeros(0))
        entries = len(self.rows), starts, self.rows, self._signs
        self._highs.addCols(len(starts), -self.savings, self.shares, self.shares + 1, *entries)

    @property
    def is_over(self) -> bool:
        return self.lowest >= self.enough or self.was_stopped

    def set_marker_apart(self) -> None:
        """From now on, the last leaf must be a part of its own."""
        self._limits[self._leaf_cells[-1]] = 0
        self._highs.changeRowBounds(self._leaf_cells[-1], -np.inf, 0)

    def allow_one_of(self, columns: Int32s) -> None:
        self._further.append(columns)
        self._highs.addRow(-np.inf, 1, len(columns), columns, np.ones(len(columns)))

    def relax(self, most_steps: int = _NO_LIMIT) -> bool:
        """Gives whether it found the best shares."""
        self._set_whole(False)
        self._highs.setOptionValue("simplex_iteration_limit", min(most_steps, _NO_LIMIT))
        self._run()
        solution = self._highs.getSolution()
        self.steps += max(self._highs.getInfo().simplex_iteration_count, 0) + _STEPS_TO_START
        self.shares = np.array(solution.col_value)
        self._raise_lowest(self._saved_at_most(np.negative(solution.row_dual).clip(0)))
        return bool(self._highs.getModelStatus().name == "kOptimal")

    def solve(self, most_branches: int = _NO_LIMIT) -> None:
        self._set_whole(True)
        self._highs.setOptionValue("simplex_iteration_limit", _NO_LIMIT)
        self._highs.setOptionValue("mip_max_nodes", min(most_branches, _NO_LIMIT))
        self._highs.clearSolver()  # It would try to mend the relaxed solution first.
        self._run()
        self.shares = np.array(self._highs.getSolution().col_value)
        self._raise_lowest(-self._highs.getInfo().mip_dual_bound)

    def forest(self) -> Int32s:
        """The part of each leaf."""
        return int32(np.unique(self.highest_cells()[self._leaf_cells], return_inverse=True)[1])

    def chosen(self) -> Ints:
        """The columns with over half a share, unless they clash, as after a stop."""
        is_chosen = self.shares > 0.5 + _TOLERANCE
        used = self.rows[is_chosen[self.columns] & (self._signs > 0)]
        return np.flatnonzero(is_chosen & (len(np.unique(used)) == len(used)))

    def highest_cells(self) -> Ints:
        """For each cell, that up to which the chosen columns lead."""
        highest = np.arange(len(self._limits))
        for column in self.chosen()[::-1].tolist():
            highest[self._lower_cells[column]] = highest[self.cells[column]]
        return highest

    def hold(self, column: int, lowest: float, highest: float) -> None:
        """Bound a share for `relax`, whose bound on the cuts still holds for all forests."""
        self._highs.changeColBounds(column, lowest, highest)

    def _set_whole(self, is_whole: bool) -> None:
        columns = np.arange(len(self.cells), dtype=np.int32)
        kinds = np.full(len(columns), is_whole, np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns, kinds)

    def _saved_at_most(self, prices: Floats) -> float:
        """Any prices on the rows give a bound, so it holds even if the solver was stopped."""
        prices, further = np.split(prices, [len(self._limits)])
        profits = self.savings - np.bincount(self.columns, prices[self.rows] * self._signs)
        for columns, price in zip(self._further, further, strict=True):
            profits[columns] -= price
        return float((prices * self._limits).sum() + further.sum() + profits.clip(0).sum())

    def _raise_lowest(self, saved_at_most: float) -> None:
        if math.isfinite(saved_at_most):
            self.lowest = max(self.lowest, self.n - 1 - math.floor(saved_at_most + _TOLERANCE))

    def _listen(self, event: Any) -> None:
        event.interrupt(self.was_stopped)

    def _listen_to_bounds(self, event: Any) -> None:
        self._raise_lowest(-event.data_out.mip_dual_bound)
        event.interrupt(self.is_over)

    def _run(self) -> None:
        """On a thread of its own, so that this one can hear Ctrl-C."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(self._highs.run)
            try:
                while wait([running], _SECONDS_BETWEEN_LOOKS).not_done:
                    self.was_stopped |= not self._go_on(self.lowest)
            except BaseException:
                self.was_stopped = True
                raise
        # A solver that failed leaves bounds of 0, which would pass for a proof.
        if running.result().name == "kError":
            raise OlaError(
                f"The solver HiGHS failed ({self._highs.getModelStatus().name}) on a part of "
                f"{self.n - 1:,} leaves. It may have run out of memory: try fewer threads or taxa."
            )
