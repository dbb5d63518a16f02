"""A batch of trees as one graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from olatree._base.arrays import Floats, Int64s
from olatree._coerce import TreeLike, as_trees
from olatree.trees import numbering_of, outline_of


class Graph(NamedTuple):
    """What `to_graph` gives. Each tree's nodes are consecutive, in preorder, so its root is first.

    Attributes
    ----------
    edge_index : ndarray, shape (2, edges)
        Parents, then children. Edges come in the order of their children.
    ptr : ndarray, shape (m + 1,)
        Tree t has the nodes from ``ptr[t]`` up to ``ptr[t + 1]``.
    batch : ndarray, shape (nodes,)
        The tree of each node.
    edge_lengths : ndarray, shape (edges,)
        NaN where there is none.
    postorder : ndarray, shape (nodes,)
        The nodes, tree by tree, with children before their parents.
    slots : ndarray, shape (nodes,)
        Each node's index in `node_data`: its taxon if it is a leaf, and else its negative label.
    """

    edge_index: Int64s
    ptr: Int64s
    batch: Int64s
    edge_lengths: Floats
    postorder: Int64s
    slots: Int64s


def to_graph(trees: TreeLike) -> Graph:
    """A batch as one graph, in the conventions of PyTorch Geometric. Linear time.

    A polytomy is one node, and absent taxa are left out. An unrooted tree has its top node as the
    root. ``trees.node_data[key][graph.batch, graph.slots]`` has a value for each node, and the
    same for `edge_data`, taken at ``graph.edge_index[1]``, one for each edge.

    Examples
    --------
    >>> graph = ot.convert.to_graph(ot.parse("((a,b),c); (a,c);", union=True))
    >>> graph.edge_index.tolist(), graph.ptr.tolist()
    ([[0, 1, 1, 0, 5, 5], [1, 2, 3, 4, 6, 7]], [0, 5, 8])
    >>> graph.slots.tolist()
    [-2, -1, 0, 1, 2, -2, 0, 2]
    """
    trees = as_trees(trees)
    slots, parents, lengths, sizes = outline_of(trees)
    if not trees.rooted:
        # Two taxa have no node between them, so the second one is their root.
        is_pair = slots[:, 0] < 0
        slots[is_pair, 0], sizes[is_pair] = slots[is_pair, 2], 2
    batch, places = np.nonzero(np.arange(slots.shape[1]) < sizes[:, None])
    ptr = np.append(0, sizes.cumsum(dtype=np.int64))
    children = np.flatnonzero(places)
    return Graph(
        edge_index=np.stack([(ptr[batch] + parents[batch, places])[children], children]),
        ptr=ptr,
        batch=batch,
        edge_lengths=lengths[batch, places][children],
        postorder=ptr[batch + 1] - 1 - places,
        slots=numbering_of(trees).signed_slot(slots[batch, places].astype(np.int64)),
    )
