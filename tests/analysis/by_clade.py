"""A tree's values as plain dictionaries, by the names below each node."""

import numpy as np

import olatree as ot


def by_clade(tree):
    """Also has each node's length, under ":"."""
    graph = ot.convert.to_graph(tree)
    below = [{tree.taxa[slot]} if 0 <= slot < tree.n_taxa else set() for slot in graph.slots]
    parents = dict(zip(*graph.edge_index[::-1].tolist(), strict=True))
    lengths = {}
    if graph.edge_lengths is not None:
        lengths = dict(zip(graph.edge_index[1].tolist(), graph.edge_lengths, strict=True))
    found = {}
    for node in graph.postorder.tolist():
        if node in parents:
            below[parents[node]] |= below[node]
        data = {**tree.node_data, **tree.edge_data}
        values = {key: data[key][0, graph.slots[node]] for key in data}
        values[":"] = lengths.get(node, np.nan)
        found[frozenset(below[node])] = {
            key: x
            for key, x in values.items()
            if (x != "" if isinstance(x, str) else not np.isnan(x).all())
        }
    return found


def by_split(tree):
    """The same for inner edges, each named by its side without the first taxon."""
    everyone = frozenset(tree.taxa)
    return {
        everyone - clade if tree.taxa[0] in clade else clade: values
        for clade, values in by_clade(tree).items()
        if 1 < len(clade) < tree.n_taxa - 1
    }
