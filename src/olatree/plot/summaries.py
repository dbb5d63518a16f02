"""The picture of a summary tree."""

import re

import numpy as np

from olatree._base.keys import LABEL
from olatree._coerce import TreeLike, one_tree, with_data
from olatree._nodes import legends
from olatree._nodes.supports import supports_of
from olatree.errors import OlaError, warn
from olatree.plot import keys
from olatree.plot.drawing import MOST_LABELLED, MOST_NAMED, Drawing, figure_height
from olatree.plot.style import Axes, color, new_axes, set_title
from olatree.plot.trees import thinned, uses_lengths
from olatree.trees import Trees

# As olatree and TreeAnnotator, MrBayes, and RevBayes name it.
_INTERVAL_KEY = re.compile(r"(?:height|age)_([\d.]+)%_?HPD")
_SURE = 0.95


def summary_tree(
    tree: TreeLike,
    ax: Axes | None = None,
    *,
    last_date: float | None = None,
    support_field: int | str | None = None,
) -> Axes:
    """A summary tree with its supports, the HPD intervals of its heights, and a time axis.

    The axis counts back from the youngest leaf or, given its date as a decimal year, shows years.
    An unrooted tree gets its supports, and an axis of lengths. `support_field` is as in `read`.
    """
    shown, note = thinned(one_tree(with_data(tree)))
    to_scale = uses_lengths(shown, None)
    drawing = Drawing(shown, ax or new_axes(9, figure_height(shown.n_taxa)), to_scale)
    is_dated = to_scale and shown.rooted
    if last_date is not None and not is_dated:
        raise OlaError("Only a rooted tree with branch lengths has dates. Leave out last_date.")
    now = last_date or 0.0
    if is_dated:
        drawing.x += now - drawing.x[: drawing.n].max()
    drawing.edges(["#333333"] * len(drawing.x))
    notes = [
        _draw_supports(drawing, shown, support_field),
        _draw_intervals(drawing, shown, now) if is_dated else "",
    ]
    naming = drawing.names({}, numbered=False)
    if is_dated:
        drawing.ax.set_xlabel("time before the youngest leaf" if last_date is None else "year")
        drawing.ax.grid(axis="x", color="#E6E6E6", lw=0.6)
        drawing.ax.set_axisbelow(True)
        if last_date is None:
            drawing.ax.xaxis.set_major_formatter(lambda x, _: f"{-x + 0:g}")
    set_title(drawing.ax, "Summary tree", *notes, note, naming)
    return drawing.ax


def _draw_supports(drawing: Drawing, tree: Trees, field: int | str | None) -> str:
    (supports,), used = supports_of(tree, field)
    if not used:
        raise OlaError(
            "The tree has no supports. Make one from a sample with summary-tree or support, or "
            "name their key with --support-field. In Python, read it with annotations=True."
        )
    key = "support" if used[0] == LABEL else used[0]
    numbers = keys.by_node(drawing, key, legends.numbers_of(supports, key))
    inner = {node: x for node, x in numbers.items() if drawing.parents[node] >= 0}
    if max(inner.values(), default=0) > 100 and field is None:
        warn("The labels run past 100, so they were not drawn as supports. See --support-field.")
        return ""
    sure = _SURE * (100 if max(inner.values(), default=0) > 1 else 1)
    dots = [node for node, support in inner.items() if support >= sure]
    drawing.ax.scatter(
        drawing.x[dots], drawing.y[dots], min(18, 1500 / drawing.n), "black", zorder=4
    )
    if drawing.n > MOST_NAMED:
        return f"dots: {key} of {sure:g} or more"
    for node in inner.keys() - dots:
        drawing.ax.annotate(
            f"{inner[node]:.2f}" if sure < 1 else f"{inner[node]:.0f}",
            (drawing.x[node], drawing.y[node]),
            (-2, 2),
            textcoords="offset points",
            ha="right",
            va="bottom",
            fontsize=7.5 if drawing.n <= MOST_LABELLED else 6,
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0, "alpha": 0.8},
        )
    return f"dots: {key} of {sure:g} or more; numbers: lower ones"


def _draw_intervals(drawing: Drawing, tree: Trees, now: float) -> str:
    match = next(filter(None, map(_INTERVAL_KEY.fullmatch, tree.node_data)), None)
    intervals = match and tree.node_data[match[0]][0]
    if match is None or not isinstance(intervals, np.ndarray) or intervals.shape[1:] != (2,):
        return ""
    # Leaves of a known date have an interval of rounding errors only.
    wide = np.flatnonzero(intervals[:, 1] - intervals[:, 0] > 1e-9 * drawing.span).tolist()
    ends = keys.by_node(drawing, match[0], {slot: now - intervals[slot] for slot in wide})
    if not ends:
        return ""
    young, old = np.array(list(ends.values())).T
    drawing.ax.hlines(
        drawing.y[list(ends)],
        old,
        young,
        color(4),
        lw=np.clip(330 / drawing.n, 1, 6),
        alpha=0.55,
        zorder=1,
    )
    left, right = drawing.ax.get_xlim()
    drawing.ax.set_xlim(min(left, old.min() - 0.01 * drawing.span), max(right, young.max()))
    return f"bars: {match[1]}% HPD of heights"
