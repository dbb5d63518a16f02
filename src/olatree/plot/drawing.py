"""Draws one tree on Matplotlib axes, with its root on the left."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from olatree._base.arrays import Floats, Ints
from olatree._nodes.parents import real_nodes
from olatree.plot.layout import Layout
from olatree.plot.style import GREY, Axes, color, library, text_widths
from olatree.trees import Trees, numbering_of

MOST_LABELLED = 60
MOST_NOTED = 120
_LARGEST_FONT, _SMALLEST_FONT, _FONT_OF_ROW = 9.0, 4.5, 0.86
_MARGIN_INCHES = 1.2
_USUAL_SHARE = 0.77  # of its room that Matplotlib gives to axes before it lays them out


def layout_of(tree: Trees) -> tuple[Layout, Floats]:
    """By slot, in the order of the tree's Newick. Also gives the length above each node."""
    slots, parents, lengths = zip(*real_nodes(tree), strict=True)
    by_slot = np.full((3, 2 * tree.n_taxa - 1), -1.0)
    by_slot[:, list(slots)] = [parents, [x or 0 for x in lengths], range(len(slots))]
    layout = Layout(by_slot[0].astype(int))
    layout.arrange(by_slot[2])
    return layout, by_slot[1]


class Drawing:
    """Positions for the nodes of one tree, by slot. If unrooted, its top node is the root."""

    def __init__(self, tree: Trees, ax: Axes, lengths: bool, ladderize: bool = False) -> None:
        self.tree, self.ax, self.lengths, self.n = tree, ax, lengths, tree.n_taxa
        self.layout, edges = layout_of(tree)
        if ladderize:
            self.layout.arrange(self.layout.sizes())
        self.nodes: Ints = np.array(self.layout.order)
        self.x: Floats = self.layout.from_root(edges if lengths else np.ones(len(edges)))
        if not lengths:
            self.x[: self.n] = self.x[: self.n].max()
        self.span = float(np.ptp(self.x[self.nodes])) or 1.0
        inches = ax.bbox.height / ax.figure.dpi / _USUAL_SHARE - _MARGIN_INCHES
        self.row_points = 72 * max(inches, 0.5) / self.n

    @property
    def y(self) -> Floats:
        return self.layout.y

    def founders(self) -> Ints:
        """The first leaf below each node, as the code numbers it. An anchor has -1."""
        numbers = np.full(len(self.x), self.n)
        numbers[: self.n] = numbering_of(self.tree).label_of_slot(np.arange(self.n))
        for node in self.layout.order[:0:-1]:
            parent = self.layout.parents[node]
            numbers[parent] = min(numbers[parent], numbers[node] % (self.n + 1))
        return numbers

    def path_colors(self) -> list[str]:
        """For each node, a colour for its founder's path, unlike that of the path above."""
        founders, shades = self.founders(), {-1: 6, 0: 0}
        for node in self.layout.order[1:]:
            if (leaf := int(founders[node])) not in shades:
                clashes = shades[founders[self.layout.parents[node]]] == leaf % 6
                shades[leaf] = (leaf + 3 * clashes) % 6
        return [color(shades.get(leaf, 0)) for leaf in founders.tolist()]

    def make_room_for_labels(self) -> None:
        """Each node then stands in the gap between two clades, so labels never cover each other."""
        self.layout.y = self.layout.gaps

    def edges(self, colors: Sequence[str], bold: Ints | None = None) -> None:
        """`colors` is by slot. Each edge is an elbow from its parent."""
        elbows = self.layout.elbows(self.x, 0.03 * self.span if self.tree.rooted else 0)
        widths = np.full(len(self.x), np.clip(self.row_points / 6, 0.5, 2))
        if bold is not None:
            widths[bold] *= 1.6
        shades = [colors[node] for node in self.layout.order]
        lines = library("matplotlib.collections").LineCollection
        self.ax.add_collection(
            lines(
                elbows,
                colors=shades,
                linewidths=widths[self.nodes],
                capstyle="projecting",
                gid="edges",
            )
        )
        self.ax.set_xlim(
            elbows[..., 0].min() - 0.03 * self.span, elbows[..., 0].max() + 0.02 * self.span
        )
        margin = max(0.7, self.n / 150)
        self.ax.set_ylim(self.n - 1 + margin, -margin)
        self.ax.spines[["top", "left", "right"]].set_visible(False)
        self.ax.spines["bottom"].set_visible(self.lengths)
        self.ax.xaxis.set_visible(self.lengths)
        self.ax.set_xlabel("distance from the root" if self.tree.rooted else "branch length")
        self.ax.set_yticks([])

    def node_labels(self, colors: Sequence[str]) -> None:
        numbering = numbering_of(self.tree)
        for node in sorted(self.layout.order, reverse=True):
            if self.n <= node < numbering.slots:
                box = {
                    "boxstyle": "round,pad=0.15",
                    "facecolor": "white",
                    "edgecolor": colors[node],
                }
                style: dict[str, Any] = {
                    "ha": "center",
                    "va": "center",
                    "fontsize": 7.5,
                    "bbox": box,
                }
                label = -int(numbering.label_of_slot(node))
                self.ax.text(self.x[node], self.y[node], f"\N{MINUS SIGN}{label}", **style)

    @property
    def small_font(self) -> float:
        return 7.5 if self.n <= MOST_LABELLED else 6

    def note(self, node: int, text: str) -> None:
        """A small text in the fork of an inner node, where no line runs."""
        self.ax.annotate(
            text, (self.x[node], self.y[node]), (3, 0), textcoords="offset points",
            va="center", fontsize=self.small_font, parse_math=False,
        )  # fmt: skip

    def names(self, marked: Mapping[int, str], numbered: bool = True, bold: bool = True) -> str:
        """Name the leaves on the right, the `marked` ones in bold and with a suffix.

        Returns a note if only some are named.
        """
        step = int(np.ceil(_SMALLEST_FONT / (_FONT_OF_ROW * self.row_points)))
        # Of each stretch of leaves, a marked one gets the name if there is one.
        stretches = (self.layout.leaves[start : start + step] for start in range(0, self.n, step))
        shown = [max(leaves, key=marked.__contains__) for leaves in stretches]
        if self.lengths:
            end = self.ax.get_xlim()[1]
            self.ax.hlines(self.y[shown], self.x[shown], end, GREY, ":", lw=0.5, zorder=0)
        texts = []
        labels = numbering_of(self.tree).label_of_slot(np.array(shown)).tolist()
        for leaf, label in zip(shown, labels, strict=True):
            name = self.tree.taxa[leaf]
            number = f"{label}  " if numbered and label >= 0 and name != str(label) else ""
            texts.append(number + name + marked.get(leaf, ""))
        self.ax.yaxis.tick_right()
        font = min(_LARGEST_FONT, _FONT_OF_ROW * self.row_points * step)
        self.ax.set_yticks(self.y[shown], texts, fontsize=font, parse_math=False)
        self.ax.tick_params(axis="y", length=0)
        for leaf, label in zip(shown, self.ax.get_yticklabels(), strict=True):
            label.set_fontweight("bold" if bold and leaf in marked else "normal")
        return f"one leaf in {step} is named" if step > 1 else ""


def figure_size(tree: Trees, names: bool = True) -> tuple[float, float]:
    """In inches, with room for whole names."""
    if not names:
        return 7, _MARGIN_INCHES + min(0.2 * tree.n_taxa, 8)
    height = _MARGIN_INCHES + min(0.25 * tree.n_taxa, max(10, 0.12 * tree.n_taxa), 15)
    font = np.clip(_FONT_OF_ROW * 72 * (height - _MARGIN_INCHES) / tree.n_taxa, 5, _LARGEST_FONT)
    longest = sorted(tree.taxa, key=len)[-20:]
    return 6 + float(text_widths(longest, font).max()), height
