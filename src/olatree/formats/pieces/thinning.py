"""Burn-in and thinning, which apply to each run of each source."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from olatree._base.arrays import Int64s
from olatree.errors import OlaError
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.protocol import Piece

ONLY_RUN = -1  # the run of the trees in a source that does not number its runs


def runs_of(piece: Piece) -> Counter[int]:
    """How many trees a piece has of each run."""
    return Counter({ONLY_RUN: len(piece)} if piece.runs is None else piece.runs.tolist())


def run_name(source: str, run: int) -> str:
    return source if run == ONLY_RUN else f"{source} (replicate {run})"


@dataclass(frozen=True)
class Thinning:
    """Keeps every `step`-th tree of each run, after its burn-in."""

    step: int
    burnin: int = 0
    own_burnins: Mapping[int, int] = field(default_factory=dict)  # of some runs

    @classmethod
    def of_counted(cls, options: Options, totals: Mapping[int, int]) -> "Thinning":
        if not options.has_fractional_burnin:
            return cls(options.thin, int(options.burnin))
        # Rounding first makes 0.29 of 100 trees 29, not 28.
        burnins = {run: math.floor(round(options.burnin * n, 6)) for run, n in totals.items()}
        return cls(options.thin, 0, burnins)

    def burnin_of(self, run: int) -> int:
        return self.own_burnins.get(run, self.burnin)

    def first_kept(self, run: int, seen: int) -> int:
        """How many more trees of a run are skipped, after `seen` of them."""
        ahead = self.burnin_of(run) - seen
        return ahead if ahead > 0 else ahead % self.step

    def apply(self, pieces: Iterable[Piece], seen: Counter[int]) -> Iterator[Piece]:
        """No piece comes out empty. `seen` counts the trees of each run that have gone by."""
        for piece in pieces:
            if piece.runs is not None:
                if len(rows := self._kept_rows(piece.runs, seen)):
                    yield piece[rows]
            elif (start := self.first_kept(ONLY_RUN, seen[ONLY_RUN])) < len(piece):
                yield piece[start :: self.step] if start or self.step > 1 else piece
            seen.update(runs_of(piece))

    def _kept_rows(self, runs: Int64s, seen: Counter[int]) -> Int64s:
        kept = [
            np.flatnonzero(runs == run)[self.first_kept(run, seen[run]) :: self.step]
            for run in set(runs.tolist())
        ]
        return np.sort(np.concatenate(kept))

    def check_some_left(self, source: str, totals: Counter[int]) -> None:
        if not totals.total():
            raise OlaError(f"{source} holds no trees. Check that it is the file with the trees.")
        for run, total in totals.items():
            if total <= self.burnin_of(run):
                raise OlaError(
                    f"A burn-in of {self.burnin_of(run):,} leaves no trees of the {total:,} in "
                    f"{run_name(source, run)}. Lower it, or give it as a fraction such as 0.25."
                )
