"""From a leaf order to a forest and back. Trees are parent arrays, with each polytomy as one node.

A forest gives each leaf the number of its part. Part 0 has the root, and none hangs from a later
one.
"""

import numpy as np

from olatree._base.arrays import Int32s, Ints, int32
from olatree._kernels.distances import corrected
from olatree._kernels.forests.peeling import Peeler


def leaf_count(parents: Int32s) -> int:
    return (int(parents.shape[1]) + 1) // 2


def order_that_pays(parents: Int32s, leaves: Ints) -> Ints:
    """Its last leaf is the first to come off, when `leaves` are paid for in turn."""
    n = leaf_count(parents)
    removed = Peeler(parents, n, 0).peel(int32(leaves))
    return np.append(np.setdiff1d(np.arange(n), removed), removed[::-1])


def order_of(parents: Int32s, forest: Int32s) -> Ints:
    return order_that_pays(parents, np.argsort(-forest, kind="stable"))


def forest_under(parents: Int32s, order: Ints) -> Int32s:
    """The parts that the corrected OLA distance counts under this order."""
    n, parts, count = len(order), [0] * len(order), 0
    steps = corrected.steps(int32(np.c_[parents[:, order], parents[:, n:]]))
    places = corrected.Resolver(len(parents), n).agreed_places(steps).tolist()
    # A counted leaf founds a part. Any other leaf belongs to the part of its place.
    for leaf in range(1, n):
        count += places[leaf] < 0
        parts[leaf] = count if places[leaf] < 0 else parts[places[leaf] % n]
    return int32(parts)[np.argsort(order)]
