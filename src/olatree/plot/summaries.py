"""The picture of a summary tree."""

from __future__ import annotations

from olatree._coerce import TreeLike, one_tree, with_data
from olatree.plot.ages import Date
from olatree.plot.figure import Choices, draw
from olatree.plot.style import Axes


def summary_tree(
    tree: TreeLike,
    ax: Axes | None = None,
    *,
    lengths: bool | None = None,
    label_by: str | None = None,
    color_by: str | None = None,
    supports: bool = True,
    support_field: int | str | None = None,
    hide_supports_below: float | None = None,
    bars: bool = True,
    last_date: Date | None = None,
    ladderize: bool = False,
    names: bool = True,
    size: tuple[float, float] | None = None,
    title: str | None = None,
) -> Axes:
    """A summary tree with its supports, and if it is dated, a time axis and bars for its heights.

    The options are those of `tree`.
    """
    chosen = {name: value for name, value in locals().items() if name not in ("tree", "ax")}
    return draw(one_tree(with_data(tree)), ax, Choices(**chosen, is_summary=True))
