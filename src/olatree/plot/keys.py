"""Draws the values of a key on a tree: as labels, or as colours with a legend."""

import numpy as np

from olatree._base.text_arrays import TextArray
from olatree._base.values import Values
from olatree._nodes import legends
from olatree.plot.drawing import MOST_NOTED, Drawing
from olatree.plot.style import COLORS, add_legend, library, marker

# Past the seven colours that all readers can tell apart come three of Paul Tol's muted scheme.
_PALETTE = [*COLORS, "#882255", "#999933", "#332288"]
_NO_VALUE = "#999999"


def colors_by(drawing: Drawing, key: str) -> list[str]:
    """A colour for the edge above each node. Also marks the leaves, and draws the legend."""
    values = legends.values_of(drawing.tree, key)
    of_slot = (_of_classes if isinstance(values, TextArray) else _of_numbers)(drawing, values, key)
    return [of_slot.get(slot, _NO_VALUE) for slot in range(len(drawing.x))]


def _mark_leaves(drawing: Drawing, of_slot: dict[int, str], sign: str) -> None:
    leaves = [slot for slot in of_slot if slot < drawing.n]
    size = np.clip(0.75 * drawing.row_points, 3.2, 6) ** 2
    drawing.ax.scatter(
        drawing.x[leaves], drawing.y[leaves], size, [of_slot[leaf] for leaf in leaves],
        marker=sign, linewidths=0, zorder=5, clip_on=False, gid="leaves",
    )  # fmt: skip


def _of_classes(drawing: Drawing, values: Values, key: str) -> dict[int, str]:
    """Each class has a sign too, which still tells it apart in grey."""
    classes, line = (
        legends.classes_of(values, key, len(_PALETTE)),
        library("matplotlib.lines").Line2D,
    )
    handles = []
    for place, shade in enumerate(_PALETTE[: len(classes.names)]):
        own = (slot for slot, other in classes.of_slot.items() if other == place)
        _mark_leaves(drawing, dict.fromkeys(own, shade), marker(place))
        handles.append(line([], [], color=shade, lw=2, marker=marker(place)))
    where = {"loc": "upper right", "bbox_to_anchor": (0, 1), "borderaxespad": 0, "fontsize": 9}
    add_legend(drawing.ax, handles, classes.names, title=key, alignment="left", **where)
    return {slot: _PALETTE[place] for slot, place in classes.of_slot.items()}


def _of_numbers(drawing: Drawing, values: Values, key: str) -> dict[int, str]:
    numbers, ax = legends.numbers_of(values, key), drawing.ax
    scale = library("matplotlib.cm").ScalarMappable(cmap="viridis")
    shades = map(library("matplotlib.colors").to_hex, scale.to_rgba(list(numbers.values())))
    of_slot = dict(zip(numbers, shades, strict=True))
    _mark_leaves(drawing, of_slot, "o")
    bar = ax.figure.colorbar(scale, ax=ax, location="left", shrink=0.3, anchor=(0, 1), pad=0.02)
    bar.set_label(key, parse_math=False)
    return of_slot


def label_by(drawing: Drawing, key: str) -> dict[int, str]:
    """Writes the values at inner nodes. Returns those of the leaves, to go after their names."""
    values = legends.values_of(drawing.tree, key)
    if not isinstance(values, TextArray):
        largest = np.abs(values).max(where=np.isfinite(values), initial=0)
        is_rounding = ("height" in key) & (np.abs(values) < 1e-9 * largest)
        values = np.where(is_rounding, 0, values)
    texts = legends.texts_of(values)
    for node, text in texts.items():
        if node >= drawing.n and drawing.n <= MOST_NOTED:
            drawing.note(node, text)
    return {node: f"  ({text})" for node, text in texts.items() if node < drawing.n}
