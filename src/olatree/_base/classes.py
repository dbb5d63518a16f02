"""The classes that the entries of codes are to a model."""

import numpy as np

from olatree._base.absence import choices
from olatree._base.arrays import Bools, Int64s, Ints
from olatree._base.limits import check_memory


def classes_of(codes: Ints) -> Int64s:
    wide = codes.astype(np.int64)
    return np.asarray(2 * np.abs(wide) - (wide < 0))


def valid_classes(entries: int, present: Bools | None, rooted: bool) -> Bools:
    """Shape (k, 2k - 1), or with `present` (m, k, 2k - 1)."""
    count, width = 1 if present is None else len(present), max(2 * entries - 1, 1)
    check_memory(count * entries * width, "This mask", "Use fewer taxa, or fewer trees at a time.")
    made_yet = np.arange(width) <= 2 * np.arange(entries)[:, None]
    if present is None:
        return made_yet
    real, fixed, leaves = choices(present, rooted)
    exists = np.ones((count, width), bool)
    exists[:, 0::2], exists[:, 1::2] = leaves[:, : (width + 1) // 2], real[:, : width // 2]
    is_fixed = np.arange(width) == classes_of(fixed)[..., None]
    return np.where(real[..., None], made_yet & exists[:, None], is_fixed)
