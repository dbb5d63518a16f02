"""Trees as parent arrays and edge lists.

The taxa are nodes 0 to n - 1. The internal nodes follow in the order of their making, except that
the root comes last. Edge j is the edge above node j.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from olatree._base.arrays import Floats, Int64s, as_numbers, as_rows, check_range, int32
from olatree._base.taxa import Taxa
from olatree._coerce import TreeLike, as_trees
from olatree._kernels import Fault
from olatree._nodes.parents import Nodes, check_enough_taxa, nodes_of
from olatree.errors import OlaError
from olatree.trees import Trees, require_binary, require_whole


def _root_last(trees: TreeLike) -> tuple[Int64s, Floats]:
    """The parent and the length of each edge."""
    trees = as_trees(trees)
    require_whole(trees, "An array with a fixed number of nodes", "use convert.to_graph")
    require_binary(trees, "An array with a fixed number of nodes")
    if not trees.rooted and trees.n_taxa < 3:
        raise OlaError("An unrooted tree on two taxa has no internal node to be their parent.")
    nodes, n = nodes_of(trees), trees.n_taxa
    kept = nodes.parents >= 0
    if nodes.unreal is not None:
        kept &= ~nodes.unreal
    edges = 2 * n - (2 if trees.rooted else 3)
    numbers = np.where(kept, kept.cumsum(axis=1) - 1, edges)
    parents = np.take_along_axis(numbers, nodes.parents, axis=1)[kept]
    lengths = np.full(len(parents), np.nan) if nodes.lengths is None else nodes.lengths[kept]
    return parents.reshape(len(trees), edges), lengths.reshape(len(trees), edges)


def to_parents(trees: TreeLike) -> Int64s:
    """The parent of each node of binary trees, with -1 for the root: shape (m, nodes).

    Examples
    --------
    >>> ot.convert.to_parents("((a,c),b);").tolist()
    [[3, 4, 3, 4, -1]]
    """
    return np.pad(_root_last(trees)[0], ((0, 0), (0, 1)), constant_values=-1)


def to_edges(trees: TreeLike) -> Int64s:
    """Edges of binary trees from parent to child, shape (m, 2, edges).

    Each (2, edges) array is an ``edge_index`` as PyTorch Geometric takes it.

    Examples
    --------
    >>> ot.convert.to_edges("((a,c),b);").tolist()
    [[[3, 4, 3, 4], [0, 1, 2, 3]]]
    """
    parents = _root_last(trees)[0]
    return np.stack(np.broadcast_arrays(parents, np.arange(parents.shape[1])), axis=1)


def edge_lengths(trees: TreeLike) -> Floats:
    """The length of each edge of `to_edges` and `to_parents`, or NaN: shape (m, edges)."""
    return _root_last(trees)[1]


def from_parents(
    parents: ArrayLike,
    taxa: Iterable[str] | None = None,
    *,
    rooted: bool = True,
    lengths: ArrayLike | None = None,
) -> Trees:
    """Trees of any degree from parent arrays, whose first nodes must be the leaves.

    `lengths` has the edge above each node. That of the last node may be left out.
    """
    rows = as_rows(parents, "parents")
    count, size = rows.shape
    check_range(rows, -1, size - 1, "parents")
    rows = int32(rows)
    is_parent = np.zeros((count, size + 1), bool)
    np.put_along_axis(is_parent, rows, True, axis=1)
    names = None if taxa is None else Taxa.checked(taxa)
    if names is None:
        names = Taxa.numbered(int((~is_parent[:1, :size]).sum()))
    check_enough_taxa(names, rooted)
    wrong = (is_parent[:, :size] != (np.arange(size) >= len(names))).any(axis=1)
    if len(names) > size or wrong.any():
        raise OlaError(
            f"The leaves of row {wrong.argmax()} are not the nodes 0 to {len(names) - 1}. "
            "Number the leaves first, and give one name for each."
        )
    edges = None if lengths is None else _node_lengths(lengths, count, size)
    try:
        return Nodes(rows, edges).encode(names, rooted)
    except Fault as fault:
        raise OlaError(
            f"Row {fault.row} is not a tree. It needs exactly one root, marked -1, and no cycle."
        ) from None


def _node_lengths(lengths: ArrayLike, count: int, size: int) -> Floats:
    values = np.atleast_2d(as_numbers(lengths, "lengths")).astype(np.float64)
    if values.shape not in ((count, size), (count, size - 1)) or np.isinf(values).any():
        raise OlaError(f"lengths must be finite, with one for each edge: shape {count, size - 1}.")
    return np.pad(values, ((0, 0), (0, size - values.shape[1])), constant_values=np.nan)


def from_edges(
    edges: ArrayLike,
    taxa: Iterable[str] | None = None,
    *,
    rooted: bool = True,
    lengths: ArrayLike | None = None,
) -> Trees:
    """Trees from edges in any order, shape (2, edges) or (m, 2, edges): parents, then children."""
    values: NDArray[Any] = as_numbers(edges, "edges")
    if values.ndim not in (2, 3) or values.shape[-2] != 2:
        raise OlaError(
            f"edges must have the shape (2, edges) or (m, 2, edges), not {values.shape}."
        )
    above, below = as_rows(values[..., 0, :], "edges"), as_rows(values[..., 1, :], "edges")
    count, size = len(above), above.shape[1] + 1
    for ends in (above, below):
        check_range(ends, 0, size - 1, "edges")
    parents, by_node = np.full((count, size), -1), None
    np.put_along_axis(parents, int32(below), above, axis=1)
    if lengths is not None:
        by_node = np.full((count, size), np.nan)
        np.put_along_axis(
            by_node, int32(below), _node_lengths(lengths, count, size)[:, :-1], axis=1
        )
    return from_parents(parents, taxa, rooted=rooted, lengths=by_node)
