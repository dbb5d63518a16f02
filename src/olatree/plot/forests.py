"""Trees coloured by the groups that moved."""

from collections.abc import Sequence

import numpy as np

from olatree._base.arrays import Ints
from olatree._base.taxa import Taxa
from olatree._coerce import TreeLike, as_trees
from olatree._nodes.sweeps import Sweeps
from olatree.analysis.reticulations import Reticulation, check_comparable
from olatree.plot.drawing import Drawing
from olatree.plot.style import PALE, Axes, color, set_title
from olatree.plot.trees import side_by_side, thinned
from olatree.trees import taxa_of

MOST_TREES = 8


def reticulation(
    trees: TreeLike, result: Reticulation, axes: Sequence[Axes] | None = None
) -> list[Axes]:
    """The trees side by side, with each group of `result` that moved numbered and in a colour."""
    trees = as_trees(trees)
    check_comparable(trees)
    groups: Ints = np.zeros(trees.n_taxa, int)
    for number, part in enumerate(result.forest):
        groups[taxa_of(trees).indices(Taxa.of(part))] = number
    shown, thinning = thinned(trees[:MOST_TREES])
    groups, panels = groups[: shown.n_taxa], side_by_side(axes, len(shown), shown.n_taxa)
    for index, (tree, ax) in enumerate(zip(shown, panels, strict=False)):
        drawing, sweeps = Drawing(tree, ax, lengths=False), Sweeps(tree)
        colors, sizes = np.full(2 * tree.n_taxa - 1, PALE), sweeps.leaves_below()[0]
        for number in np.unique(groups[groups > 0]).tolist():
            leaves = np.flatnonzero(groups == number)
            held = sweeps.leaves_below(leaves)[0]
            spanned = np.flatnonzero((held > 0) & (held < len(leaves)))
            whole = np.flatnonzero(held == len(leaves))
            colors[np.r_[spanned, whole[sizes[whole].argmin()]]] = color(number - 1)
        drawing.edges(colors.tolist())
        marked = {leaf: f"  ({groups[leaf]})" for leaf in np.flatnonzero(groups).tolist()}
        naming = drawing.names(marked, numbered=False)
        for label, leaf in zip(ax.get_yticklabels(), drawing.named, strict=True):
            label.set_color(color(groups[leaf] - 1) if groups[leaf] else "#555555")
        some = f"{MOST_TREES} of {len(trees)} trees" if len(trees) > MOST_TREES else ""
        key = "numbers mark the groups that moved" if result.count else ""
        notes = (key, some, thinning, naming) if index == 0 else (" ",)
        set_title(ax, (tree.names and tree.names[0]) or f"Tree {index + 1}", *notes)
    return panels[: len(shown)]
