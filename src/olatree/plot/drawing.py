"""Draws one tree on Matplotlib axes, with its root on the left."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from olatree._base.arrays import Floats, Ints, int32
from olatree._kernels.trees import nodes
from olatree._nodes.parents import code_tree
from olatree._nodes.sweeps import Sweeps
from olatree.errors import shorten
from olatree.plot.style import GREY, Axes, color, library
from olatree.trees import Trees, numbering_of

MOST_LABELLED = 60
MOST_NAMED = 120


class Drawing:
    """Positions for the nodes of one code's tree, which are indexed as in `Nodes`."""

    def __init__(self, tree: Trees, ax: Axes, lengths: bool) -> None:
        self.whole, self.tree, self.ax, self.lengths = tree, code_tree(tree), ax, lengths
        self.n = n = self.tree.n_taxa
        sweeps = Sweeps(self.tree)
        self.parents, self.real = sweeps.parents[0], sweeps.real[0]
        self.order = sweeps.order[0]
        self.founders = nodes.founders(int32(tree.codes))[0]
        self.leaves = sweeps.order[0][sweeps.order[0] < n]
        rows = np.zeros(2 * n - 1)
        rows[self.leaves] = np.arange(n)
        sizes = sweeps.leaves_below()[0]
        first_rows = sweeps.below(rows)[0] / sizes - (sizes - 1) / 2
        # Each node stands in the gap between its two clades, so labels never cover each other.
        self.y: Floats = np.r_[rows[:n], first_rows[sweeps.children[0, :, 1]] - 0.5]
        self.x: Floats = sweeps.depths(lengths)[0]
        if not lengths:
            self.x[:n] = self.x.max()
        self.span = float(np.ptp(self.x)) or 1.0

    def path_colors(self) -> list[str]:
        """A colour for each leaf's path, unlike that of the path from which it branches."""
        indices = [0] * self.n
        for leaf in range(1, self.n):
            clash = indices[self.founders[self.n + leaf - 1]] == leaf % 6
            indices[leaf] = (leaf + 3 * clash) % 6
        return list(map(color, indices))

    def edges(self, colors: list[str], bold: Ints | None = None) -> None:
        """`colors` is by node. Each edge is an elbow from its parent."""
        rootless = self.parents < 0
        x0 = np.where(rootless, self.x - 0.06 * self.span, self.x[self.parents])
        y0 = np.where(rootless, self.y, self.y[self.parents])
        elbows = np.stack([np.c_[x0, y0], np.c_[x0, self.y], np.c_[self.x, self.y]], axis=1)
        widths = np.full(len(elbows), np.clip(150 / self.n, 0.4, 2))
        if bold is not None:
            widths[bold] *= 1.6
        lines = library("matplotlib.collections").LineCollection
        self.ax.add_collection(lines(elbows, colors=colors, linewidths=widths))
        self.ax.set_xlim(x0.min(), self.x.max() + 0.02 * self.span)
        self.ax.set_ylim(self.n - 0.3, -0.7)
        self.ax.spines[["top", "left", "right"]].set_visible(False)
        self.ax.spines["bottom"].set_visible(self.lengths)
        self.ax.xaxis.set_visible(self.lengths)
        self.ax.set_xlabel("distance from the root")
        self.ax.set_yticks([])
        if not self.whole.rooted:
            self.ax.annotate(
                shorten(self.whole.taxa[0], 32), (x0[rootless][0], self.y[rootless][0]), (-4, 0),
                textcoords="offset points", rotation=90, ha="right", va="center", fontsize=9,
                parse_math=False, annotation_clip=False,
            )  # fmt: skip

    def node_labels(self, colors: list[str]) -> None:
        for leaf in range(1, self.n):
            node = int(numbering_of(self.tree).index_of_label(-leaf))
            box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": colors[leaf]}
            if self.real[node]:
                style: dict[str, Any] = {
                    "ha": "center",
                    "va": "center",
                    "fontsize": 7.5,
                    "bbox": box,
                }
                self.ax.text(self.x[node], self.y[node], f"\N{MINUS SIGN}{leaf}", **style)

    def note(self, node: int, text: str) -> None:
        """A small text in the fork of an inner node, where no line runs."""
        self.ax.annotate(
            text,
            (self.x[node], self.y[node]),
            (3, 0),
            textcoords="offset points",
            va="center",
            fontsize=7.5 if self.n <= MOST_LABELLED else 6,
            parse_math=False,
        )

    def names(
        self, marked: Mapping[int, str], numbered: bool = True, most: int = 40, bold: bool = True
    ) -> str:
        """Name the leaves on the right, the `marked` ones in bold and with a suffix.

        Returns a note if only some are named.
        """
        step = -(-self.n // MOST_NAMED)
        # Of each stretch of leaves, a marked one gets the name if there is one.
        stretches = (self.leaves[start : start + step].tolist() for start in range(0, self.n, step))
        shown = self.named = [max(leaves, key=marked.__contains__) for leaves in stretches]
        if self.lengths:
            self.ax.hlines(
                self.y[shown], self.x[shown], self.x.max() + self.span, GREY, ":", lw=0.5
            )
        texts = []
        for leaf in shown:
            name = shorten(self.tree.taxa[leaf], most)
            number = f"{leaf}  " if numbered and name != str(leaf) else ""
            texts.append(number + name + marked.get(leaf, ""))
        self.ax.yaxis.tick_right()
        self.ax.set_yticks(
            self.y[shown], texts, fontsize=9 if len(shown) <= 60 else 7, parse_math=False
        )
        self.ax.tick_params(axis="y", length=0)
        for leaf, label in zip(shown, self.ax.get_yticklabels(), strict=True):
            label.set_fontweight("bold" if bold and leaf in marked else "normal")
        return f"one leaf in {step} is named" if step > 1 else ""


def figure_height(leaves: int) -> float:
    return 1.2 + min(0.25 * leaves, 14)
