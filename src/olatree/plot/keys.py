"""Draws the values of a key on a tree: as labels, or as colours with a legend."""

from typing import Any

import numpy as np

from olatree._base.text_arrays import TextArray
from olatree._nodes import legends
from olatree.plot.drawing import MOST_NAMED, Drawing
from olatree.plot.style import COLORS, PALE, add_legend, library
from olatree.trees import numbering_of

# Past the seven colours that all readers can tell apart come three of Paul Tol's muted scheme.
_PALETTE = [*COLORS, "#882255", "#999933", "#332288"]


def by_node(drawing: Drawing, key: str, of_slot: dict[int, Any]) -> dict[int, Any]:
    """In an unrooted tree, the edge of the first taxon is drawn above the top node."""
    numbering, indices = numbering_of(drawing.whole), np.arange(len(drawing.parents))
    nodes = dict(zip(numbering.slot_of_index(indices).tolist(), indices.tolist(), strict=True))
    if not numbering.rooted and key in drawing.whole.edge_data:
        nodes[0] = int(drawing.parents.argmin())
    return {nodes[slot]: value for slot, value in of_slot.items() if slot in nodes}


def colors_by(drawing: Drawing, key: str) -> list[str]:
    """A colour for the edge above each node. Also draws the legend."""
    values, ax = legends.values_of(drawing.whole, key), drawing.ax
    if isinstance(values, TextArray):
        classes = legends.classes_of(values, key, len(_PALETTE))
        of_slot = {slot: _PALETTE[place] for slot, place in classes.of_slot.items()}
        line = library("matplotlib.lines").Line2D
        handles = [line([], [], color=shade, lw=3) for shade in _PALETTE[: len(classes.names)]]
        add_legend(
            ax, handles, classes.names, title=key, loc="upper right", bbox_to_anchor=(-0.03, 1)
        )
    else:
        numbers = legends.numbers_of(values, key)
        scale = library("matplotlib.cm").ScalarMappable(cmap="viridis")
        shades = map(library("matplotlib.colors").to_hex, scale.to_rgba(list(numbers.values())))
        of_slot = dict(zip(numbers, shades, strict=True))
        bar = ax.figure.colorbar(scale, ax=ax, location="left", shrink=0.4, anchor=(0, 1), pad=0.04)
        bar.set_label(key, parse_math=False)
    of_node = by_node(drawing, key, of_slot)
    colors = [of_node.get(node, PALE) for node in range(2 * drawing.n - 1)]
    for node in drawing.order.tolist():
        if not drawing.real[node]:  # A polytomy's ladder takes the colour of its top.
            colors[node] = colors[drawing.parents[node]]
    return colors


def label_by(drawing: Drawing, key: str) -> dict[int, str]:
    """Writes the values at inner nodes. Returns those of the leaves, to go after their names."""
    texts = by_node(drawing, key, legends.texts_of(legends.values_of(drawing.whole, key)))
    for node, text in texts.items():
        if node >= drawing.n and drawing.n <= MOST_NAMED:
            drawing.note(node, text)
    return {node: f"  ({text})" for node, text in texts.items() if node < drawing.n}
