"""Pictures of single trees and pairs."""

from collections.abc import Sequence

import numpy as np

from olatree._base.numbering import taxa_for
from olatree._coerce import TreeLike, as_pair, one_tree, with_data
from olatree._nodes.parents import code_tree, has_lengths
from olatree._nodes.sweeps import require_lengths
from olatree.distances.hamming import marked_entries
from olatree.edit import first_leaves, prune
from olatree.errors import OlaError
from olatree.plot import keys
from olatree.plot.drawing import MOST_LABELLED, MOST_NAMED, Drawing, figure_height
from olatree.plot.style import GREY, PALE, Axes, color, new_axes, set_title
from olatree.trees import Trees, filled, numbering_of

MOST_LEAVES = 2000
MOST_STEPS = 12


def thinned(tree: Trees, most: int = MOST_LEAVES) -> tuple[Trees, str]:
    """The tree on its first taxa keeps its labels and entries."""
    if tree.n_taxa <= most:
        return tree, ""
    return first_leaves(tree, most), f"thinned to the first {most:,} of {tree.n_taxa:,} taxa"


def uses_lengths(tree: Trees, lengths: bool | None) -> bool:
    if lengths:
        require_lengths(code_tree(tree), "Drawing to scale")
    complete = has_lengths(tree) and not np.isnan(filled(tree, "lengths")).any()
    return complete if lengths is None else lengths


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
) -> Axes:
    """One tree with its canonical labels, and the path that each leaf added in its own colour.

    By default it is drawn to scale if it has lengths. An unrooted tree hangs from its first taxon.
    `label_by` and `color_by` name keys of `edge_data` or `node_data`, to show in their place.
    """
    shown, note = thinned(one_tree(with_data(tree) if label_by or color_by else tree))
    lengths = uses_lengths(shown, lengths)
    drawing = Drawing(shown, ax or new_axes(8, figure_height(shown.n_taxa)), lengths)
    if label_by is not None or color_by is not None:
        _draw_keys(drawing, label_by, color_by, note)
        return drawing.ax
    colors = drawing.path_colors()
    drawing.edges([colors[founder] for founder in drawing.founders])
    naming = drawing.names({})
    if drawing.n <= MOST_LABELLED:
        drawing.node_labels(colors)
    entries = ",".join(map(str, shown.codes[0, :20].tolist()))
    if shown.codes.shape[1] > 20:
        entries += ",..."
    unlabelled = "node labels left out" if drawing.n > MOST_LABELLED else ""
    set_title(drawing.ax, f"Code {entries}", note, naming, unlabelled)
    return drawing.ax


def _draw_keys(drawing: Drawing, label_by: str | None, color_by: str | None, note: str) -> None:
    plain = ["#444444"] * (2 * drawing.n - 1)
    drawing.edges(plain if color_by is None else keys.colors_by(drawing, color_by))
    suffixes = {} if label_by is None else keys.label_by(drawing, label_by)
    naming = drawing.names(suffixes, numbered=False, bold=False)
    ways = {"labelled": label_by, "coloured": color_by}
    title = " and ".join(f"{way} by {key}" for way, key in ways.items() if key is not None)
    unlabelled = "node labels left out" if label_by and drawing.n > MOST_NAMED else ""
    set_title(drawing.ax, f"Tree {title}", note, naming, unlabelled)


def construction(tree: TreeLike, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """A tree as it grows: one panel for each of the first 12 leaves that are attached."""
    whole = one_tree(tree)
    entries = whole.codes[0].tolist()
    steps = min(len(entries), MOST_STEPS)
    if not steps:
        raise OlaError("This tree has no leaf to attach, so there is no construction to draw.")
    columns = min(steps, 4)
    rows = -(-steps // columns)
    size = 3.3 * columns, rows * (1.2 + 0.17 * steps)
    panels = panels_of(new_axes(*size, rows, columns) if axes is None else axes, steps)
    for leaf, ax in enumerate(panels[:steps], 1):
        drawing = Drawing(first_leaves(whole, taxa_for(leaf, whole.rooted)), ax, lengths=False)
        entry, colors = entries[leaf - 1], [PALE] * (2 * leaf + 1)
        sister = int(numbering_of(drawing.tree).index_of_label(entry))
        colors[leaf], colors[sister] = color(0), color(3)
        drawing.edges(colors, bold=np.array([leaf, sister]))
        drawing.node_labels([color(3) if -i == entry else GREY for i in range(leaf + 1)])
        drawing.names({leaf: ""}, most=16)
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
    panels = panels_of(
        new_axes(11, figure_height(pair[0].n_taxa), 1, 2) if axes is None else axes, 2
    )
    for which, whole, ax in zip(("First", "Second"), pair, panels, strict=False):
        shown, note = thinned(whole)
        drawing = Drawing(shown, ax, uses_lengths(shown, lengths))
        marked = differing[differing < drawing.n]
        drawing.edges(np.where(np.isin(drawing.founders, marked), color(3), PALE).tolist())
        ax.scatter(
            drawing.x[marked], drawing.y[marked], min(30, 3000 / drawing.n), color(3), zorder=3
        )
        entries = {leaf: _entry_text(whole, leaf) for leaf in marked.tolist()}
        naming = drawing.names(entries)
        if drawing.n <= MOST_LABELLED:
            drawing.node_labels([GREY] * drawing.n)
        title = f"{which} tree: {len(differing):,} of {whole.codes.shape[1]:,} entries differ"
        set_title(ax, title, note, naming)
    return panels[:2]
