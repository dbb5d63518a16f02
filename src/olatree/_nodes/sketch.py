"""Draws a tree in text, one leaf a line."""

from collections.abc import Iterator, Mapping

from olatree._nodes.parents import real_nodes
from olatree.trees import Trees


def sketch(tree: Trees, notes: Mapping[int, str], width: int | None = None) -> Iterator[str]:
    """`notes` go on the edges above nodes. With a `width`, edges are scaled by their lengths."""
    nodes = real_nodes(tree)
    columns = _columns(nodes, notes, width)
    if width is None:
        columns |= dict.fromkeys(range(tree.n_taxa), max(columns.values()))
    last_child = {parent: node for node, parent, _ in nodes}
    line, bars = "", set[int]()  # bars: the columns of nodes that have children still to come
    for node, parent, _ in nodes:
        start = columns[parent]
        if last_child[parent] == node:
            bars.discard(start)
        if not line and parent >= 0:
            line = "".join("│" if column in bars else " " for column in range(start))
            line += "├" if start in bars else "└"
        line += notes.get(node, "").rjust(columns[node] - len(line), "─")
        if node < tree.n_taxa:
            yield f"{line} {tree.taxa[node]}"
            line = ""
        else:
            line += "┬"
            bars.add(columns[node])


def _columns(
    nodes: list[tuple[int, int, float | None]], notes: Mapping[int, str], width: int | None
) -> dict[int, int]:
    depths, columns = {-1: 0.0}, {-1: -1}
    for node, parent, length in nodes:
        depths[node] = depths[parent] + (max(length or 0, 0) if parent >= 0 else 0)
    scale = (width or 0) / (max(depths.values()) or 1)
    for node, parent, _ in nodes:
        columns[node] = max(
            columns[parent] + (1 if width else 2) + len(notes.get(node, "")),
            round(depths[node] * scale),
        )
    return columns
