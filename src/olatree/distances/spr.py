"""The exact rooted SPR distance: the fewest parts of an agreement forest, less one."""

import time
from collections.abc import Callable

import numpy as np

from olatree._base import limits
from olatree._base.arrays import Int32s
from olatree._base.threads import raise_if_abandoned, row_blocks
from olatree._kernels.forests import cutting
from olatree._nodes.sweeps import whole_parents
from olatree.distances.blocks import Job, Matrix, fill_blocks
from olatree.distances.forest_program import ForestProgram
from olatree.errors import OlaError
from olatree.trees import Trees, filled, require_rooted, topology_of

# Branching gets about as long for a cluster as a small linear program takes.
BRANCHING_WORK = 3_000_000


def check_trees(trees: Trees, of_sample: str) -> None:
    require_rooted(trees, "The SPR distance")
    if (has_polytomy := filled(trees, "joined").any(axis=1)).any():
        row = has_polytomy.argmax()
        raise OlaError(
            f"The SPR distance is for binary trees, but tree {row + 1}{of_sample} "
            "has a polytomy. If polytomies stand for uncertainty, use reticulation, which takes "
            "them so. Otherwise resolve them, with convert --resolve (edit.resolve)."
        )


def spr(a: Trees, b: Trees, job: Job) -> Matrix:
    x = whole_parents(topology_of(a))
    y = x if b is a else whole_parents(topology_of(b))

    def fill(out: Matrix, rows: slice, first: int) -> None:
        for own, row in zip(out, range(rows.start, rows.stop), strict=True):
            for columns in row_blocks(len(own), a.n_taxa, 2**10):
                raise_if_abandoned()
                job.on_note(f"tree {row + 1:,}")
                cutting.fill_distances(x[row], y[first:][columns], BRANCHING_WORK, own[columns])
            for column in np.flatnonzero(own < 0).tolist():
                pair = np.stack([x[row], y[first + column]])
                own[column] = _hard_distance(pair, job.name_of_pair(row, first + column), job)

    step = max(1, min(len(a) // 64, 2**12 // (len(b) * a.n_taxa)))
    return fill_blocks(fill, (len(a), len(b)), np.int32, job, mirror=b is a, step=step)


def _hard_distance(parents: Int32s, name: str, job: Job) -> int:
    solver, doubt = cutting.Solver(parents, BRANCHING_WORK), 0
    deadline = time.monotonic() + limits.MAX_SPR_SECONDS

    def go_on(lowest: int) -> bool:
        raise_if_abandoned()
        job.on_note(f"{name}: at least {solver.cuts - doubt + lowest:,} moves")
        return time.monotonic() < deadline

    while (hard := solver.next_hard()) is not None:
        parts, needless_at_most = _solved_cluster(*hard, go_on)
        solver.settle(parts)
        doubt += needless_at_most
    if doubt:
        leaves = (parents.shape[1] + 1) // 2
        limit = "memory" if time.monotonic() < deadline else "time"
        raise OlaError(
            f"The SPR distance of {name} is between {max(solver.cuts - doubt, 1):,} and "
            f"{min(solver.cuts, leaves - 2):,}, and to settle it would pass the limit of {limit} "
            "for one pair. Use fewer taxa, or the metric ola-mean."
        )
    return solver.cuts


def _solved_cluster(
    parents: Int32s, lowest: int, is_last: bool, go_on: Callable[[int], bool]
) -> tuple[Int32s, int]:
    """Its best forest, and how many cuts too many that may lead to if the work was cut short."""
    parts: Int32s = np.arange((parents.shape[1] + 1) // 2, dtype=np.int32)
    try:
        program = (
            ForestProgram(parents, lowest, limits.MAX_SPR_ENTRIES, go_on) if go_on(lowest) else None
        )
    except (MemoryError, TimeoutError):
        program = None
    if program is None:
        return parts, len(parts) - 1 - lowest
    parts = _smaller_forest(program, parts, len(parts) - 1)
    cuts = int(parts.max())
    is_apart = (parts == parts[-1]).sum() == 1
    if is_last or is_apart or cuts > program.lowest:
        return parts, cuts - program.lowest + (not (is_last or is_apart))
    program.set_marker_apart()
    parts = _smaller_forest(program, parts, cuts + 1)
    return parts, int(program.lowest < program.enough)


def _smaller_forest(program: ForestProgram, parts: Int32s, cuts: int) -> Int32s:
    """The smallest that has fewer cuts, or else `parts`."""
    program.enough = cuts
    for solve in (program.relax, program.solve):
        if not program.is_over:
            solve()
            if (found := program.forest()).max() < program.enough:
                parts, program.enough = found, int(found.max())
    return parts
