"""The figure of one tree, with any of supports, bars, a time axis and the values of keys."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from olatree._base.arrays import as_numbers
from olatree._base.keys import LABEL
from olatree._nodes import legends
from olatree._nodes.parents import code_tree, has_lengths
from olatree._nodes.supports import supports_of
from olatree._nodes.sweeps import require_lengths
from olatree.edit import first_leaves
from olatree.errors import OlaError, collected_warnings, warn
from olatree.plot import ages, keys
from olatree.plot.drawing import MOST_LABELLED, MOST_NOTED, Drawing, figure_size
from olatree.plot.style import Axes, color, new_axes, set_title
from olatree.trees import Trees, filled

MOST_LEAVES = 2000
_SURE = 0.95


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The options of `plot.tree`, and whether a dated tree gets a time axis in any case."""

    lengths: bool | None
    label_by: str | None
    color_by: str | None
    supports: bool
    support_field: int | str | None
    hide_supports_below: float | None
    bars: bool
    last_date: ages.Date | None
    ladderize: bool
    names: bool
    size: tuple[float, float] | None
    title: str | None
    is_summary: bool

    @property
    def wants_time(self) -> bool:
        return self.is_summary or self.bars or self.last_date is not None

    @property
    def shows_code(self) -> bool:
        """If nothing else is asked for, the picture explains the tree's code."""
        has_keys = self.label_by is not None or self.color_by is not None
        is_styled = self.ladderize or not self.names or self.title is not None
        return not (has_keys or is_styled or self.supports or self.wants_time)


def thinned(tree: Trees, most: int = MOST_LEAVES) -> tuple[Trees, str]:
    """The tree on its first taxa keeps its labels and entries."""
    if tree.n_taxa <= most:
        return tree, ""
    with collected_warnings():  # They are about values that only a file would keep.
        return first_leaves(tree, most), f"thinned to the first {most:,} of {tree.n_taxa:,} taxa"


def uses_lengths(tree: Trees, lengths: bool | None) -> bool:
    if lengths:
        require_lengths(code_tree(tree), "Drawing to scale")
    complete = has_lengths(tree) and not np.isnan(filled(tree, "lengths")).any()
    return complete if lengths is None else lengths


def draw(whole: Trees, ax: Axes | None, choices: Choices) -> Axes:
    shown, thinning = thinned(whole)
    to_scale = uses_lengths(shown, choices.lengths)
    intervals = (
        ages.intervals_of(shown) if to_scale and shown.rooted and choices.wants_time else None
    )
    now = _time_of_youngest(whole, shown, intervals, choices, to_scale)
    drawing = Drawing(shown, ax or _new_axes(shown, choices), to_scale, choices.ladderize)
    if now is not None:
        drawing.x += now - drawing.x[: drawing.n].max()
    notes = _draw_code(drawing) if choices.shows_code else _draw_edges(drawing, choices)
    if choices.supports:
        notes.append(_draw_supports(drawing, choices))
    if choices.bars:
        notes.append(_draw_bars(drawing, intervals, now, choices.is_summary))
    if now is not None:
        ages.set_time_axis(drawing.ax, choices.last_date is not None)
    suffixes = {} if choices.label_by is None else keys.label_by(drawing, choices.label_by)
    naming = drawing.names(suffixes, choices.shows_code, bold=False) if choices.names else ""
    # What was left out is said even without a title.
    title = _title(shown, choices) if choices.title is None else choices.title
    set_title(drawing.ax, title, *(notes if title else []), thinning, naming)
    return drawing.ax


def _new_axes(tree: Trees, choices: Choices) -> Any:
    if choices.size is None:
        width, height = figure_size(tree, choices.names)
        return new_axes(width + (1.3 if choices.color_by else 0), height)
    sides = as_numbers(choices.size, "size")
    if sides.shape != (2,) or not ((sides >= 1) & (sides <= 200)).all():
        raise OlaError(f"The size is a width and a height of 1 to 200 inches, not {choices.size}.")
    return new_axes(float(sides[0]), float(sides[1]))


def _title(tree: Trees, choices: Choices) -> str:
    if choices.shows_code:
        entries = ",".join(map(str, tree.codes[0, :20].tolist()))
        return f"Code {entries}{',...' if tree.codes.shape[1] > 20 else ''}"
    ways = {"labelled": choices.label_by, "coloured": choices.color_by}
    how = " and ".join(f"{way} by {key}" for way, key in ways.items() if key is not None)
    return f"{'Summary tree' if choices.is_summary else 'Tree'} {how}".strip()


def _time_of_youngest(
    whole: Trees, shown: Trees, intervals: ages.Intervals | None, choices: Choices, to_scale: bool
) -> float | None:
    """Where the youngest leaf that is shown stands on the time axis. None for no such axis."""
    has_date = choices.last_date is not None
    is_measured = to_scale and shown.rooted
    if has_date and not is_measured:
        raise OlaError(
            "Only a rooted tree that is drawn with its branch lengths has dates. If it is a dated "
            "tree with a polytomy at its root, add --rooted. Or leave out --last-date (last_date=)."
        )
    if not (choices.wants_time and is_measured):
        return None
    if cause := ages.why_undated(shown, intervals, has_date):
        if has_date:
            raise OlaError(f"This tree is not dated: {cause}. Leave out --last-date (last_date=).")
        if cause == ages.MOVED_LEAVES:
            warn(f"The tree has no time axis and no bars, because {cause}.")
        return None
    year = 0.0
    if choices.last_date is not None:
        year = ages.year_of(choices.last_date)
        ages.doubt_last_date(whole, intervals if shown is whole else ages.intervals_of(whole), year)
    lost = 0 if shown is whole else ages.ages_of(whole)[: shown.n_taxa].min()
    return year - float(lost)


def _draw_code(drawing: Drawing) -> list[str]:
    colors = drawing.path_colors()
    drawing.make_room_for_labels()
    drawing.edges(colors)
    if drawing.n > MOST_LABELLED:
        return ["node labels left out"]
    of_makers = list(colors)
    for node in drawing.layout.order[1:]:  # The last child's founder made the node.
        parent = drawing.layout.parents[node]
        of_makers[parent] = colors[node] if colors[node] != colors[parent] else of_makers[parent]
    drawing.node_labels(of_makers)
    return []


def _draw_edges(drawing: Drawing, choices: Choices) -> list[str]:
    if (choices.supports or choices.label_by) and drawing.n <= MOST_NOTED:
        drawing.make_room_for_labels()
    plain = ["#333333"] * len(drawing.x)
    drawing.edges(plain if choices.color_by is None else keys.colors_by(drawing, choices.color_by))
    return ["node labels left out"] if choices.label_by and drawing.n > MOST_NOTED else []


def _draw_supports(drawing: Drawing, choices: Choices) -> str:
    (supports,), used = supports_of(drawing.tree, choices.support_field)
    if not used:
        raise OlaError(
            "The tree has no supports. Make one from a sample with summary-tree or support, name "
            "their key with --support-field, or add --no-supports. In Python, read it with "
            "annotations=True."
        )
    key = "support" if used[0] == LABEL else used[0]
    inner = {x: y for x, y in legends.numbers_of(supports, key).items() if x != drawing.layout.root}
    highest = max(inner.values(), default=0)
    if highest > 100 and choices.support_field is None:
        warn("The labels run past 100, so they were not drawn as supports. See --support-field.")
        return ""
    scale, lowest = 100 if highest > 1 else 1, choices.hide_supports_below or 0
    if lowest > scale or 0 < lowest < scale / 100:
        raise OlaError(
            f"The supports run from 0 to {scale}, so give the lowest to show on that scale."
        )
    sure = max(_SURE * scale, lowest)
    dots = [node for node, support in inner.items() if support >= sure]
    size = np.clip(0.4 * drawing.row_points, 2, 4.2) ** 2
    drawing.ax.scatter(drawing.x[dots], drawing.y[dots], size, "black", lw=0, zorder=4, gid="dots")
    if drawing.n > MOST_NOTED or lowest == sure:
        return f"dots: {key} of {sure:g} or more"
    for node in (node for node, support in inner.items() if lowest <= support < sure):
        # None is rounded up to where it would read as sure.
        support = min(inner[node], sure - scale / 100)
        drawing.ax.annotate(
            f"{support:.2f}" if scale == 1 else f"{support:.0f}",
            (drawing.x[node], drawing.y[node]), (-2, 2), textcoords="offset points",
            ha="right", va="bottom", fontsize=drawing.small_font,
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0, "alpha": 0.8},
        )  # fmt: skip
    others = f"from {lowest:g}" if lowest else "lower ones"
    return f"dots: {key} of {sure:g} or more; numbers: {others}"


def _draw_bars(
    drawing: Drawing, intervals: ages.Intervals | None, now: float | None, is_optional: bool
) -> str:
    if intervals is None or now is None:
        if not is_optional:
            warn(
                "There are no bars to draw: they need a dated tree with intervals for its heights."
            )
        return ""
    if intervals.share_held < 0.5:
        warn(
            "Most nodes lie outside the intervals of their heights, so no bars were drawn. If the "
            "tree was rescaled, rerooted or pruned, sum up the sample again after doing so."
        )
        return ""
    # Leaves of a known date have an interval of rounding errors only.
    nodes = np.flatnonzero(np.diff(intervals.ages)[:, 0] > 1e-5 * drawing.span)
    if not len(nodes):
        return ""
    young, old = now - intervals.ages[nodes].T
    width = np.clip(0.4 * drawing.row_points, 1, 6)
    shade = color(4) if not drawing.ax.get_legend() else "#9FB0C0"
    drawing.ax.hlines(
        drawing.y[nodes], old, young, shade, lw=width, alpha=0.55, zorder=1, gid="bars"
    )
    left, right = drawing.ax.get_xlim()
    drawing.ax.set_xlim(min(left, old.min() - 0.01 * drawing.span), max(right, young.max()))
    return f"bars: {intervals.level}% HPD of heights"
