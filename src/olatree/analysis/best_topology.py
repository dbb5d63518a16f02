"""The topologies that sum up a sample."""

from typing import get_args

import numpy as np

from olatree._base.arrays import Floats, Int32s, int32
from olatree._base.choices import SummaryMethod
from olatree._base.progress import tracked
from olatree._base.taxa import Taxa
from olatree._base.threads import thread_count
from olatree._kernels.distances import clades as clade_kernel
from olatree._kernels.distances.clade_graph import CladeGraph
from olatree._kernels.trees import nodes
from olatree._nodes.clades import fingerprints, prints_of
from olatree._nodes.parents import Nodes
from olatree.analysis.summaries import majority_tree
from olatree.analysis.tally import ROUNDING, Grouped, count_clades, shares_of, tally_clades
from olatree.errors import OlaError, counted, warn
from olatree.trees import Trees, has_polytomies, replace, require_whole, taxa_of, topology_of

METHODS = get_args(SummaryMethod)


def best_topology(grouped: Grouped, method: str, threads: int | None) -> tuple[Trees, int | None]:
    """Also gives, for the MCC tree, the first row of the sample that has it."""
    require_whole(grouped.topologies, "A summary tree")
    shares = shares_of(grouped)
    weighted = np.flatnonzero(shares > 0)
    topologies, shares = grouped.topologies[weighted], shares[weighted]
    if method == "majority":
        clades = tally_clades(topologies, shares[None], 0.5, threads)
        return topology_of(majority_tree(clades, 0.5)), None
    table, graph, frequencies = _clade_graph(topologies, shares, threads)
    if method == "mcc":
        logs = np.append(np.log(frequencies), 0)
        blocks = fingerprints(topologies, threads)
        scores = np.concatenate([logs[table.find(block)].sum(axis=1) for _, block in blocks])
        best = int((scores >= scores.max() - ROUNDING).argmax())
        tree, row = topologies[best], int((grouped.members == weighted[best]).argmax())
    else:
        with tracked("dividing clades", len(frequencies), " clades") as advance:
            parts, whole = graph.best_divisions(
                frequencies, method == "ccd0", thread_count(threads), advance
            )
        tree, row = _built(parts, whole, topologies, method), None
    if has_polytomies(topologies):
        _warn_of_lost_majority(tree, method, table, frequencies)
    return tree, row


def _warn_of_lost_majority(
    tree: Trees, method: str, table: clade_kernel.CladeTable, frequencies: Floats
) -> None:
    """Among polytomies, a product of frequencies can favour a rare tree or a bare one."""
    majority = np.flatnonzero(frequencies > 0.5 + ROUNDING)
    inner = majority[majority > tree.codes.shape[1]]
    if lost := len(np.setdiff1d(inner, table.find(prints_of(tree)))):
        warn(
            f"The {method} tree lacks {counted(lost, 'clade')} that most trees have. For a sample "
            "with polytomies, use the method majority."
        )


def _clade_graph(
    topologies: Trees, shares: Floats, threads: int | None
) -> tuple[clade_kernel.CladeTable, CladeGraph, Floats]:
    table, leaves = clade_kernel.CladeTable(), topologies.codes.shape[1] + 1
    table.number(clade_kernel.leaf_prints(leaves))
    graph = CladeGraph(table, leaves)

    def add_divisions(rows: slice, numbers: Int32s) -> None:
        codes = int32(topologies.codes[rows])
        graph.add(numbers, nodes.children(codes), nodes.preorder(codes))

    (frequencies,) = count_clades(table, topologies, shares[None], add_divisions, threads)
    frequencies[:leaves] = 1
    return table, graph, frequencies


def _built(parts: Int32s, whole: int, like: Trees, method: str) -> Trees:
    leaves = like.codes.shape[1] + 1
    parents, waiting, made = np.full(2 * leaves - 1, -1), [(whole, -1)], leaves
    while waiting:
        clade, parent = waiting.pop()
        if clade < 0:
            raise OlaError(
                f"The {method} tree is binary, but the sample's polytomies leave no way to divide "
                "all its clades in two. Use the method majority."
            )
        node = clade if clade < leaves else made
        parents[node] = parent
        if clade >= leaves:
            waiting += [(part, node) for part in parts[clade].tolist()]
            made += 1
    hanging = Nodes(parents[None]).encode(Taxa.numbered(leaves), rooted=True)
    return replace(hanging, taxa=taxa_of(like), rooted=like.rooted)
