"""How `Trees` look in a notebook: a table of their parts, and a drawing of the first."""

from html import escape
from typing import Any

import numpy as np

from olatree._base.parts import Role
from olatree._nodes.leaf_names import leaf_names
from olatree._nodes.parents import real_nodes, recode
from olatree.errors import counted, listing, shorten
from olatree.trees import Trees, filled, parts_of, taxa_of, without

_MOST_LEAVES = 25
_ROW, _WIDTH, _LETTER = 16, 240, 7.5  # in pixels


def as_html(trees: Trees) -> str:
    kind = counted(len(trees), "rooted tree" if trees.rooted else "unrooted tree")
    left = 'style="text-align:left"'
    cells = "".join(
        f"<tr><th {left}>{name}</th><td {left}>{escape(_described(part))}</td></tr>"
        for name, part in ({"codes": trees.codes} | parts_of(trees)).items()
    )
    caption = f"{kind} on {counted(trees.n_taxa, 'taxon', 'taxa')}"
    table = f"<table><caption>{caption}</caption>{cells}</table>"
    # Without these classes, Jupyter would take dollar signs in names for mathematics.
    classes, style = "tex2jax_ignore mathjax_ignore", "display:flex;flex-wrap:wrap;gap:2em"
    box = f'<div class="{classes}" style="{style};align-items:start">'
    return f"{box}{table}{_figure(trees[:1]) if len(trees) else ''}</div>"


def _described(part: Any) -> str:
    if isinstance(part, np.ndarray):
        return f"{part.shape} {part.dtype}"
    return listing(part, 2) if isinstance(part, tuple) else listing(list(part), 6)


def _figure(tree: Trees) -> str:
    held = np.flatnonzero(filled(tree, "present")[0])
    shown = held[:_MOST_LEAVES]
    names, indices = leaf_names(tree)
    texts = names.take(indices[0, shown]).names
    small = recode(without(tree, Role.NODES), taxa_of(tree).take(shown), tree.rooted)
    some = (
        f", on the first {len(shown)} of its {len(held):,} taxa" if len(shown) < len(held) else ""
    )
    return f"<div><div>The first tree{some}</div>{_svg(small, texts)}</div>"


def _svg(tree: Trees, names: tuple[str, ...]) -> str:
    nodes = real_nodes(tree)
    to_scale = all(length is not None for _, _, length in nodes[1:])
    depths, rows = {-1: 0.0}, dict[int, list[float]]()
    for slot, parent, length in nodes:
        step = (length or 0) if to_scale else 1
        depths[slot] = depths[parent] + (step if parent >= 0 else 0)
    leaves = [slot for slot, _, _ in nodes if slot < tree.n_taxa]
    least, most = min(depths.values()), max(depths.values())
    depths |= {} if to_scale else dict.fromkeys(leaves, most)
    x = {slot: 4 + _WIDTH * (depth - least) / (most - least or 1) for slot, depth in depths.items()}
    y = {slot: _ROW * (row + 0.6) for row, slot in enumerate(leaves)}
    for slot, parent, _ in reversed(nodes):
        if slot not in y:
            y[slot] = (rows[slot][0] + rows[slot][-1]) / 2
        rows.setdefault(parent, []).append(y[slot])
    path = "".join(
        f"M{x[up]:.1f} {y[up]:.1f}V{y[slot]:.1f}H{x[slot]:.1f}" for slot, up, _ in nodes[1:]
    )
    labels = {slot: shorten(names[slot], 80) for slot in leaves}
    texts = "".join(
        f'<text x="{x[slot] + 4:.1f}" y="{y[slot] + 4:.1f}">{escape(label)}</text>'
        for slot, label in labels.items()
    )
    width = _WIDTH + 12 + _LETTER * max(map(len, labels.values()))
    size = f'width="{width:.0f}" height="{_ROW * (len(leaves) + 0.3):.0f}"'
    lines = f'<path d="{path}" fill="none" stroke="currentColor"/>'
    return f'<svg {size} font-size="12" fill="currentColor">{lines}{texts}</svg>'
