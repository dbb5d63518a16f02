"""A tanglegram: trees that face each other, coloured by the groups that moved."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from olatree._base.arrays import Floats, Ints
from olatree._base.taxa import Taxa
from olatree._coerce import TreeLike, as_trees
from olatree._nodes.sweeps import whole_parents
from olatree.analysis.reticulations import Reticulation, check_comparable
from olatree.plot.figure import thinned
from olatree.plot.layout import Layout
from olatree.plot.style import COLORS, PALE, Axes, library, new_axes, set_title, text_widths
from olatree.plot.trees import panels_of
from olatree.trees import taxa_of

MOST_TREES = 8
MOST_LEAVES = 5000
MOST_NAMED = 150
_SURE = 0.95
_SWEEPS = 4
_TREE_INCHES, _LINK_INCHES = 3.0, 1.0


def reticulation(
    trees: TreeLike, result: Reticulation, axes: Sequence[Axes] | None = None
) -> list[Axes]:
    """A tanglegram, with each group of `result` that moved numbered and in a colour.

    The trees are turned so that few lines cross. Lines are dashed for groups that are not sure.
    """
    trees = as_trees(trees)
    check_comparable(trees)
    groups: Ints = np.zeros(trees.n_taxa, int)
    for number, part in enumerate(result.forest):
        groups[taxa_of(trees).indices(Taxa.of(part))] = number
    shown, thinning = thinned(trees[:MOST_TREES], MOST_LEAVES)
    picture = _Tanglegram(whole_parents(shown), groups[: shown.n_taxa], shown.taxa, result)
    if axes is None:
        widths = [picture.inches(index) for index in range(len(shown))]
        axes = new_axes(sum(widths), picture.height, 1, len(shown), width_ratios=widths)
        axes[0].figure.get_layout_engine().set(w_pad=0, wspace=0, rect=(0.01, 0, 0.98, 1))
    panels = panels_of(axes, len(shown))[: len(shown)]
    notes = [
        *picture.notes(),
        f"{MOST_TREES} of {len(trees)} trees" if len(trees) > len(shown) else "",
    ]
    for index, ax in enumerate(panels):
        picture.draw(index, ax)
        name = (shown.names and shown.names[index]) or f"Tree {index + 1}"
        side = "right" if picture.is_last(index) else "center" if index else "left"
        set_title(ax, name, *([" "] if index else [*notes, thinning]), side=side)
    return panels


def untangle(layouts: list[Layout], weights: Floats) -> None:
    """Turn each tree's nodes toward the mean rows that their leaves have in its neighbour."""
    layouts[0].arrange(layouts[0].sizes())
    there_and_back = [*layouts, *layouts[-2::-1]]
    for _ in range(_SWEEPS):
        for fixed, turned in itertools.pairwise(there_and_back):
            rows = turned.below(weights * fixed.y[: fixed.n])
            turned.arrange(rows / turned.below(weights).clip(1))


class _Tanglegram:
    """Each tree's axes count in inches from its root. Links meet halfway between two axes."""

    def __init__(
        self, parents: Ints, groups: Ints, names: Sequence[str], result: Reticulation
    ) -> None:
        self.layouts, self.groups, self.n = list(map(Layout, parents)), groups, len(groups)
        self.sizes = np.bincount(groups, minlength=len(result.forest))
        # Leaves of large parts count most, so that a part keeps its order around what left it.
        untangle(self.layouts, self.sizes[groups].astype(float) ** 2)
        self.is_sure = np.array(result.frequencies) >= _SURE
        self.height = 1.0 + min(max(0.2 * min(self.n, 40), 0.115 * self.n), 17.5)
        self.font = min(9.0, 0.86 * 72 * (self.height - 1) / min(self.n, MOST_NAMED))
        self.fewest_numbered = self.n // (2 * MOST_NAMED)
        self.colors = self._colors()
        numbered = (f"{name}  ({x})" if x else name for name, x in zip(names, groups, strict=True))
        self.names = list(numbered) if self.n <= MOST_NAMED else []
        self.widths = text_widths(self.names or [f"({len(self.sizes)})"], self.font) + 0.15
        self.name_inches = float(self.widths.max())

    def is_last(self, index: int) -> bool:
        return index == len(self.layouts) - 1

    def inches(self, index: int) -> float:
        links = 1 if index == 0 or self.is_last(index) else 2
        return _TREE_INCHES + self.name_inches + links * _LINK_INCHES

    def notes(self) -> list[str]:
        if len(self.sizes) == 1:
            return []
        key = (
            "numbers mark the groups that moved"
            if self.names
            else "the larger groups that moved are numbered"
        )
        return [
            key,
            "" if self.is_sure[1:].all() else f"dashed: in under {_SURE:.0%} of the forests",
        ]

    def _colors(self) -> list[str]:
        """From the largest group on, each gets the colour that its neighbours have least of."""
        beside: list[list[int]] = [[] for _ in self.sizes]
        for layout in self.layouts:
            groups = self.groups[layout.leaves]
            for row in (groups, groups[self.sizes[groups] >= self.fewest_numbered + 2]):
                for a, b in itertools.pairwise(row.tolist()):
                    beside[a].append(b)
                    beside[b].append(a)
        colors, palette = [PALE] * len(self.sizes), COLORS[:-1]  # Black is for the names.
        for turn, group in enumerate(self._by_size()):
            clashes = Counter[str]()
            for other in set(beside[group]):
                clashes[colors[other]] += self.sizes[other]
            start = turn % len(palette)
            colors[group] = min(palette[start:] + palette[:start], key=clashes.__getitem__)
        return colors

    def _by_size(self) -> list[int]:
        return list((1 + np.argsort(-self.sizes[1:], kind="stable")).tolist())

    def draw(self, index: int, ax: Axes) -> None:
        layout, tips_end = self.layouts[index], _TREE_INCHES + self.name_inches
        # Each node stands as far from the tips as the root of its number of leaves.
        x = _TREE_INCHES * (1 - np.sqrt((layout.sizes() - 1).clip(0) / max(self.n - 1, 1)))
        shades = [self.colors[group] for group in self._groups_of_edges(layout)[layout.order]]
        self._lines(
            ax, layout.elbows(x, 0.08), colors=shades, linewidths=np.clip(150 / self.n, 0.5, 1.6)
        )
        left = -0.1
        if self.is_last(index):
            self._links(ax, layout, self.layouts[index - 1], tips_end, tips_end + _LINK_INCHES)
        else:
            self._links(ax, layout, self.layouts[index + 1], tips_end, tips_end + _LINK_INCHES)
            if index:
                self._links(ax, layout, self.layouts[index - 1], left, left := left - _LINK_INCHES)
        self._label(ax, layout, self.is_last(index))
        ax.set(xlim=(left, tips_end + _LINK_INCHES), ylim=(self.n - 0.3, -0.7))
        ax.xaxis.set_inverted(self.is_last(index))
        ax.set_axis_off()

    def _groups_of_edges(self, layout: Layout) -> Ints:
        """The edges that link the leaves of a group, and the one above them."""
        groups = np.zeros(len(layout.parents), int)
        below: list[dict[int, int]] = [
            {} for _ in groups
        ]  # leaves of groups that are not all there
        for node in reversed(layout.order):
            if node < self.n:
                below[node] = {int(self.groups[node]): 1}
            for group, count in below[node].items():
                groups[node] = max(groups[node], group)
                if count < self.sizes[group]:
                    above = below[layout.parents[node]]
                    above[group] = above.get(group, 0) + count
        return groups

    def _links(self, ax: Axes, own: Layout, other: Layout, start: float, middle: float) -> None:
        """The first half of a smooth step from each leaf's row to that in the other tree."""
        way = np.linspace(0, 0.5, 12)
        rows, ends = own.y[: self.n, None], other.y[: self.n, None]
        heights = rows + (ends - rows) * way**2 * (3 - 2 * way)
        curves = np.stack(np.broadcast_arrays(start + 2 * way * (middle - start), heights), 2)
        width = float(np.clip(100 / self.n, 0.45, 1.2))
        self._lines(ax, curves[self.groups == 0], colors="#DDDDDD", linewidths=width)
        for is_sure, style in ((False, "--"), (True, "-")):
            leaves = (self.groups > 0) & (self.is_sure[self.groups] == is_sure)
            shades = [self.colors[group] for group in self.groups[leaves]]
            self._lines(ax, curves[leaves], colors=shades, linewidths=width, linestyles=style)

    def _label(self, ax: Axes, layout: Layout, is_mirrored: bool) -> None:
        if self.names:
            starts, rows = _TREE_INCHES + self.widths, layout.y[: self.n]
            ax.hlines(rows, starts, starts.max(), "#DDDDDD", linewidths=0.5)
        labels = dict(enumerate(self.names)) or self._numbers(layout)
        for leaf, text in labels.items():
            shade = self.colors[self.groups[leaf]] if self.groups[leaf] else "#444444"
            ax.text(
                _TREE_INCHES + 0.05, layout.y[leaf], text, color=shade, fontsize=self.font,
                ha="right" if is_mirrored else "left", va="center", parse_math=False,
                fontweight="bold" if self.groups[leaf] and not self.names else "normal",
            )  # fmt: skip

    def _numbers(self, layout: Layout) -> dict[int, str]:
        """At the middle leaves of as many groups as fit, the largest first."""
        leaves, labels, gap = np.array(layout.leaves), dict[int, str](), 1.15 * self.n / MOST_NAMED
        for group in self._by_size():
            if len(own := leaves[self.groups[leaves] == group]) > self.fewest_numbered:
                middle = int(own[len(own) // 2])
                if all(abs(layout.y[middle] - layout.y[other]) >= gap for other in labels):
                    labels[middle] = f"({group})"
        return labels

    @staticmethod
    def _lines(ax: Axes, lines: Floats, **style: object) -> None:
        ax.add_collection(library("matplotlib.collections").LineCollection(lines, **style))
