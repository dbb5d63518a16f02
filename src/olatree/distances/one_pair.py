"""The commonest distances between two binary trees, without the fixed costs of a matrix."""

import numpy as np

from olatree._kernels.distances.clades import fingerprints
from olatree._kernels.text.single import two_codes
from olatree.trees import Trees, taxa_of


def quick_distance(a: object, b: object, metric: object) -> int | None:
    """None unless the metric and both trees are of the ordinary kind."""
    if type(metric) is not str or metric not in ("ola", "rf"):
        return None
    if isinstance(a, Trees) and isinstance(b, Trees):
        if not (
            _is_plain(a) and _is_plain(b) and a.rooted == b.rooted and taxa_of(a) == taxa_of(b)
        ):
            return None
        a, b = a.codes[0], b.codes[0]
    if (codes := two_codes(a, b)) is None:
        return None
    if metric == "ola":
        return int(np.count_nonzero(codes[0] != codes[1]))
    first, second = fingerprints(codes, None).reshape(2, -1).view("V16").tolist()
    return len(set(first).symmetric_difference(second))


def _is_plain(tree: Trees) -> bool:
    return len(tree) == 1 and tree.joined is None and tree.present is None
