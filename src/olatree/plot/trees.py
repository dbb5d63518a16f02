"""Pictures of single trees and pairs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from olatree._base.numbering import taxa_for
from olatree._coerce import TreeLike, as_pair, one_tree, with_data
from olatree.distances.hamming import marked_entries
from olatree.edit import first_leaves, prune
from olatree.errors import OlaError
from olatree.plot.ages import Date
from olatree.plot.drawing import MOST_LABELLED, Drawing, figure_size
from olatree.plot.figure import Choices, draw, thinned, uses_lengths
from olatree.plot.style import GREY, PALE, Axes, color, new_axes, set_title, text_widths
from olatree.trees import Trees, filled, numbering_of

MOST_STEPS = 12


def panels_of(axes: Sequence[Axes], count: int) -> list[Axes]:
    panels = list(np.ravel(np.array(axes, object)))
    if len(panels) < count:
        raise OlaError(f"This picture needs {count} axes, but got {len(panels)}.")
    return panels


def tree(
    tree: TreeLike,
    ax: Axes | None = None,
    *,
    lengths: bool | None = None,
    label_by: str | None = None,
    color_by: str | None = None,
    supports: bool = False,
    support_field: int | str | None = None,
    hide_supports_below: float | None = None,
    bars: bool = False,
    last_date: Date | None = None,
    ladderize: bool = False,
    names: bool = True,
    size: tuple[float, float] | None = None,
    title: str | None = None,
) -> Axes:
    """One tree as a figure. With no option but `lengths` or `size`, it explains the tree's code.

    Parameters
    ----------
    tree : tree
    ax : Axes, optional
    lengths : bool, optional
        Whether to draw it to scale. By default it is, if it has lengths.
    label_by, color_by : str, optional
        Keys of `edge_data` or `node_data`. Colours get a legend, and the leaves a sign.
    supports : bool
        Mark the nodes that are sure with a dot, and print the supports of the others.
    support_field : int or str, optional
        Where they are found, as in `read`.
    hide_supports_below : float, optional
        Print no support below this, on the tree's own scale.
    bars : bool
        Draw the HPD intervals of the heights, if the tree is dated.
    last_date : float, str or date, optional
        That of the youngest leaf, such as 2020.4 or "2020-05-31". It gives a calendar axis.
    ladderize : bool
        Put the smaller clades first.
    names : bool
        Whether to name the leaves.
    size : (float, float), optional
        The width and the height of a new figure, in inches.
    title : str, optional
        An empty one leaves out the title and the key beneath it.
    """
    chosen = {name: value for name, value in locals().items() if name not in ("tree", "ax")}
    choices = Choices(**chosen, is_summary=False)
    return draw(one_tree(tree if choices.shows_code else with_data(tree)), ax, choices)


def construction(tree: TreeLike, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """A tree as it grows: one panel for each of the first 12 leaves that are attached."""
    whole = one_tree(tree)
    entries = whole.codes[0].tolist()
    steps = min(len(entries), MOST_STEPS)
    if not steps:
        raise OlaError("This tree has no leaf to attach, so there is no construction to draw.")
    columns = min(steps, 4)
    rows = -(-steps // columns)
    name_inches = text_widths(whole.taxa[: steps + 2], 9).max()
    size = (2.6 + name_inches) * columns, rows * (1.2 + 0.17 * steps)
    panels = panels_of(new_axes(*size, rows, columns) if axes is None else axes, steps)
    for leaf, ax in enumerate(panels[:steps], 1):
        drawing = Drawing(first_leaves(whole, taxa_for(leaf, whole.rooted)), ax, lengths=False)
        entry, colors = entries[leaf - 1], [PALE] * len(drawing.x)
        new, sister = numbering_of(drawing.tree).slot_of_label(np.array([leaf, entry])).tolist()
        if filled(whole, "joined")[0, leaf - 1]:
            sister = int(drawing.layout.parents[new])  # The node that it joined has a new label.
        colors[new], colors[sister] = color(0), color(3)
        drawing.make_room_for_labels()
        drawing.edges(colors, bold=np.array([new, sister]))
        drawing.node_labels([GREY if shade == PALE else shade for shade in colors])
        drawing.names({new: ""})
        verb = "joins node" if filled(whole, "joined")[0, leaf - 1] else "goes above"
        note = (
            f"the first {steps} of {len(entries):,} steps" if leaf == steps < len(entries) else ""
        )
        set_title(ax, f"Leaf {leaf} {verb} {entry}".replace("-", "\N{MINUS SIGN}"), note)
    for ax in panels[steps:]:
        ax.set_axis_off()
    return panels[:steps]


def _entry_text(tree: Trees, leaf: int) -> str:
    entry = str(tree.codes[0, leaf - 1]).replace("-", "\N{MINUS SIGN}")
    star = "*" if filled(tree, "joined")[0, leaf - 1] else ""
    return f"  \N{RIGHTWARDS ARROW} {entry}{star}"


def difference(
    a: TreeLike, b: TreeLike, axes: Sequence[Axes] | None = None, *, lengths: bool | None = False
) -> list[Axes]:
    """Two trees side by side. The leaves whose entries differ are marked, with their entries.

    Trees that lack taxa are shown on those that both hold.
    """
    pair = [one_tree(tree) for tree in as_pair(a, b)]
    if pair[0].taxa != pair[1].taxa:
        shared = sorted(set(pair[0].taxa) & set(pair[1].taxa))
        pair = [prune(tree, shared) for tree in pair]
    differing = np.flatnonzero(marked_entries(pair[0])[0] != marked_entries(pair[1])[0]) + 1
    width, height = figure_size(pair[0])
    panels = panels_of(new_axes(2 * width - 2, height, 1, 2) if axes is None else axes, 2)
    for which, whole, ax in zip(("First", "Second"), pair, panels, strict=False):
        shown, note = thinned(whole)
        drawing = Drawing(shown, ax, uses_lengths(shown, lengths))
        leaves = differing[differing <= shown.codes.shape[1]]
        marked = numbering_of(shown).slot_of_label(leaves)
        drawing.make_room_for_labels()
        drawing.edges(np.where(np.isin(drawing.founders(), leaves), color(3), PALE).tolist())
        ax.scatter(
            drawing.x[marked], drawing.y[marked], min(30, 3000 / drawing.n), color(3), zorder=3
        )
        entries = (_entry_text(whole, leaf) for leaf in leaves.tolist())
        naming = drawing.names(dict(zip(marked.tolist(), entries, strict=True)))
        if drawing.n <= MOST_LABELLED:
            drawing.node_labels([GREY] * len(drawing.x))
        title = f"{which} tree: {len(differing):,} of {whole.codes.shape[1]:,} entries differ"
        set_title(ax, title, note, naming)
    return panels[:2]
