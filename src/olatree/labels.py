"""The canonical labels of internal nodes."""

from __future__ import annotations

from typing import NamedTuple

from olatree._base.arrays import Ints, int32
from olatree._coerce import TreeLike, one_tree
from olatree._kernels.trees import nodes as kernel
from olatree.trees import numbering_of


class CanonicalLabels(NamedTuple):
    """For each internal node: its label, its smallest leaf, and the leaf whose arrival made it."""

    labels: Ints
    founders: Ints
    splitters: Ints


def canonical_labels(tree: TreeLike) -> CanonicalLabels:
    """The label, founder and splitter of each internal node, in preorder. Linear time.

    The nodes come in the order of the opening parentheses of `decode`. They are those of the
    code's own binary tree: a polytomy counts as its ladder, and the leaves of an unrooted tree
    are numbered from ``taxa[1]``.

    Examples
    --------
    >>> nodes = ot.canonical_labels("((0,(1,3)),2);")
    >>> nodes.labels.tolist(), nodes.founders.tolist(), nodes.splitters.tolist()
    ([-2, -1, -3], [0, 0, 1], [2, 1, 3])
    """
    tree = one_tree(tree)
    codes = int32(tree.codes)
    order = kernel.preorder(codes)[0]
    labels = numbering_of(tree).label_of_index(order)
    inner = labels < 0
    return CanonicalLabels(labels[inner], kernel.founders(codes)[0, order[inner]], -labels[inner])
