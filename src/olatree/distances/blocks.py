"""Fills a distance matrix in blocks of rows, on all cores."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Ints
from olatree._base.seeds import Seed
from olatree._base.threads import ordered_map
from olatree.trees import Trees

Matrix: TypeAlias = NDArray[Any]
Fill: TypeAlias = Callable[[Matrix, slice, int], None]


@dataclass(frozen=True)
class Job:
    """How to compute.

    For progress bars, `on_rows` hears how many more rows are done, and `on_note` of a slow pair.
    `places` has the index of each row and column in its sample, if they are only some of it.
    """

    threads: int | None = None
    orders: int | None = None
    seed: Seed = 0
    on_rows: Callable[[float], object] = lambda rows: None
    on_note: Callable[[str], object] = lambda note: None
    places: tuple[Ints, Ints] | None = None

    def for_part(self, rows: Ints, columns: Ints) -> "Job":
        """For some of the rows and columns, which do not count toward the progress."""
        if self.places is not None:
            rows, columns = self.places[0][rows], self.places[1][columns]
        return replace(self, on_rows=lambda rows: None, places=(rows, columns))

    def name_of_pair(self, row: int, column: int) -> str:
        if self.places is not None:
            row, column = self.places[0][row], self.places[1][column]
        return f"trees {row + 1:,} and {column + 1:,}"


def fill_blocks(
    fill: Fill,
    shape: tuple[int, int],
    dtype: type,
    job: Job,
    mirror: bool = False,
    step: int = 0,
) -> Matrix:
    """`fill(out, rows, first)` writes the distances from `rows` to the columns from `first` on.

    With `mirror`, the lower triangle is copied from the upper one. Blocks start at multiples of
    `step` rows, by default of 64.
    """
    matrix: Matrix = np.empty(shape, dtype)
    step = step or _usual_step(shape[1])

    def work(start: int) -> int:
        rows = slice(start, min(start + step, shape[0]))
        first = start if mirror else 0
        fill(matrix[rows, first:], rows, first)
        if mirror:
            matrix[rows.stop :, rows] = matrix[rows, rows.stop :].T
        return min(step, shape[0] - start)

    for done in ordered_map(work, range(0, shape[0], step), job.threads):
        job.on_rows(done)
    return matrix


def _usual_step(columns: int) -> int:
    return 64 * max(1, 4096 // columns)


def rows_a_task(b: Trees, leaves: int = 2**24) -> int:
    """For a metric that walks both trees of each pair. Ctrl-C must wait for a task to end."""
    return min(_usual_step(len(b)), max(1, leaves // (len(b) * b.n_taxa)))


def lack_taxa(a: Trees, b: Trees) -> bool:
    return a.present is not None or b.present is not None
