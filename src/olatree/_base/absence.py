"""The canonical form of codes whose trees lack taxa."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from olatree._base.arrays import Bools, Floats, Ints, as_rows, check_range, first_true
from olatree._base.numbering import anchors, fewest_taxa
from olatree.errors import OlaError


class Choices(NamedTuple):
    """What the entries of each tree can be, given its taxa."""

    real: Bools  # for each entry: whether it makes a node of the tree, which can be a sister
    fixed: Ints  # for each entry that does not: its one value
    leaves: Bools  # for each leaf of the code: whether it can be a sister


def choices(present: Bools, rooted: bool) -> Choices:
    shift = anchors(rooted)
    held, counts = present[:, shift:], present.cumsum(axis=1, dtype=np.int32)[:, shift:]
    fixed = np.zeros(held[:, 1:].shape, np.int32)
    if not rooted:
        # Without taxa[0], the tree is (first taxon, rest), so the second one joins the first.
        is_second = (held & (counts == 2))[:, 1:] & ~present[:, :1]
        fixed += is_second * (present.argmax(axis=1)[:, None] - 1).astype(np.int32)
    return Choices((held & (counts > 1 + shift))[:, 1:], fixed, held & (counts > shift))


def checked_present(present: ArrayLike, shape: tuple[int, int], rooted: bool) -> Bools:
    marks = as_rows(present, "present")
    if marks.shape != shape:
        raise OlaError(
            f"present has shape {marks.shape}, but needs a mark for each taxon: {shape}."
        )
    check_range(marks, 0, 1, "present")
    if (few := (marks != 0).sum(axis=1) < fewest_taxa(rooted)).any():
        needs = "A tree needs a taxon" if rooted else "An unrooted tree needs two taxa"
        raise OlaError(f"{needs}, but row {few.argmax()} of present has fewer. Leave it out.")
    return np.ascontiguousarray(marks != 0)


def first_misfit(
    codes: Ints, present: Bools, rooted: bool, joined: Bools | None, lengths: Floats | None
) -> tuple[int, int, str] | None:
    """The row and column of the first entry that is not in canonical form, and what is wrong."""
    real, fixed, leaves = choices(present, rooted)
    by_label = np.hstack([leaves, real[:, ::-1]])
    faults = {
        "names a sister that its tree lacks": real & ~np.take_along_axis(by_label, codes, axis=1),
        "makes no node of its tree, so it must be {}": ~real & (codes != fixed),
        "makes no node of its tree, so it cannot be joined": ~real
        & (joined is not None and joined),
    }
    if lengths is not None:
        measured = ~np.isnan(lengths).all(axis=2)
        faults["makes no node of its tree, so its lengths must be NaN"] = ~real & measured
    for fault, wrong in faults.items():
        if wrong.any():
            row, column = first_true(wrong)
            return row, column, fault.format(fixed[row, column])
    return None
