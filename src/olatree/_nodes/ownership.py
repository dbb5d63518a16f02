"""Gives a key to the nodes or to the edges."""

import numpy as np

from olatree._base.arrays import Bools
from olatree._base.data import LEAF_NAMES, Data, Spelling
from olatree._base.keys import LABEL, belongs_to_edge
from olatree._base.values import emptied, has_value, is_blank, overlaid
from olatree._nodes.moving_data import is_of_edge
from olatree.trees import Trees, real_slots, replace, size_of


def to_edges(trees: Trees, key: str, chosen: Bools) -> Trees:
    """With the values of the chosen nodes on the edges above them."""
    nodes, edges = _handed_over(trees.node_data, trees.edge_data, key, chosen)
    no_edge = ~real_slots(trees)["edge_data"]
    own = edges.only(key.__eq__).columns
    edges = edges.updated({column: emptied(values, no_edge) for column, values in own.items()})
    return replace(trees, node_data=nodes, edge_data=edges)


def to_nodes(trees: Trees, key: str, chosen: Bools) -> Trees:
    edges, nodes = _handed_over(trees.edge_data, trees.node_data, key, chosen)
    return replace(trees, node_data=nodes, edge_data=edges)


def _handed_over(giver: Data, taker: Data, key: str, chosen: Bools) -> tuple[Data, Data]:
    own = giver.only(key.__eq__).updated({LEAF_NAMES: None})
    left = {column: emptied(values, chosen) for column, values in own.columns.items()}
    given = {
        column: overlaid(key, emptied(values, ~chosen), taker.columns.get(column))
        for column, values in own.columns.items()
    }
    rest = giver.updated({column: None if is_blank(x) else x for column, x in left.items()})
    return rest, taker.beside(own.updated(given))


def by_table(trees: Trees) -> Trees:
    """With each guessed key where the table has it. `as_read` is the way back."""
    for key in sorted(trees.edge_data.guessed & trees.edge_data.columns.keys()):
        if belongs_to_edge(key) is False and key not in trees.node_data:
            trees = to_nodes(trees, key, has_value(trees.edge_data[key], 2))
            trees = replace(trees, node_data=_marked(trees.node_data, key, True))
    for key in sorted(trees.node_data.guessed & trees.node_data.columns.keys()):
        values = trees.node_data.columns[key]
        chosen = has_value(values, 2)
        chosen[chosen] = is_of_edge(key, values[chosen])
        chosen[:, : trees.n_taxa] &= key != LABEL
        if chosen.any() and key not in trees.edge_data:
            trees = to_edges(trees, key, chosen)
            trees = replace(trees, edge_data=_marked(trees.edge_data, key, True))
    return trees


def as_read(trees: Trees) -> Trees:
    """With keys back in the mappings that `read` gives them, where programs look for them."""
    for key in _displaced(trees.edge_data):
        trees = replace(trees, edge_data=_marked(trees.edge_data, key, False))
        is_free: Bools = np.ones((len(trees), size_of(trees).nodes), bool)
        if key in trees.node_data.columns:
            is_free = ~has_value(trees.node_data.columns[key], 2)
        is_free[:, : trees.n_taxa] &= key != LABEL
        trees = to_nodes(trees, key, is_free)
    for key in _displaced(trees.node_data):
        trees = replace(trees, node_data=_marked(trees.node_data, key, False))
        trees = to_edges(trees, key, real_slots(trees)["edge_data"])
    return trees


def _displaced(data: Data) -> list[str]:
    return [key for key in data.columns if Spelling.DISPLACED in data.spelling(key)]


def _marked(data: Data, key: str, is_displaced: bool) -> Data:
    others = data.spelling(key) & ~Spelling.DISPLACED
    return data.spelled(key, others | Spelling.DISPLACED if is_displaced else others)
