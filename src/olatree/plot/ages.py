"""What a tree says of time: whether it is dated, where its intervals lie, and the axis for it."""

import datetime
import math
import numbers
import re
from typing import NamedTuple, TypeAlias

import numpy as np

from olatree._base.arrays import Floats
from olatree.errors import OlaError
from olatree.formats.tables.dates import decimal_year
from olatree.plot.drawing import layout_of
from olatree.plot.style import Axes
from olatree.trees import Trees

Date: TypeAlias = float | str | datetime.date

# As olatree and BEAST, MrBayes, and RevBayes name it.
_INTERVAL_KEY = re.compile(r"(CAheight|height|age)_([\d.]+)%_?HPD")
_ROUNDING = 2e-3  # of the height of the root


class Intervals(NamedTuple):
    ages: Floats  # by slot: the younger and the older end, before the tree's youngest leaf
    level: str
    share_held: float  # of the nodes that have one: those that lie within it


def ages_of(tree: Trees) -> Floats:
    """By slot, the time before the youngest leaf."""
    layout, lengths = layout_of(tree)
    depths = layout.from_root(lengths)
    return np.asarray(depths[: tree.n_taxa].max() - depths)


def intervals_of(tree: Trees) -> Intervals | None:
    """Those of common ancestors if it has them, and otherwise those that suit its lengths best."""
    ages, found = ages_of(tree), {}
    for match in filter(None, map(_INTERVAL_KEY.fullmatch, tree.node_data)):
        ends = tree.node_data[match[0]][0]
        if not isinstance(ends, np.ndarray) or ends.shape[1:] != (2,) or np.isnan(ends).all():
            continue
        ends = ends - _age_of_youngest(tree, match[1], ends, ages)
        slack, is_given = _ROUNDING * ages.max(), ~np.isnan(ends[:, 0])
        is_held = (ends[:, 0] - slack <= ages) & (ages <= ends[:, 1] + slack)
        is_given[: tree.n_taxa] &= not is_given[tree.n_taxa :].any()
        found[match[1]] = Intervals(ends, match[2], float(is_held[is_given].mean()))
    best = max(found.values(), key=lambda intervals: intervals.share_held, default=None)
    return found.get("CAheight", best)


def _age_of_youngest(tree: Trees, key: str, ends: Floats, ages: Floats) -> float:
    """Heights still count from the leaf that was the youngest before any were pruned."""
    columns = (tree.node_data.get(key + suffix) for suffix in ("", "_mean", "_median"))
    stated = [x[0] for x in columns if isinstance(x, np.ndarray) and x.ndim == 2]
    leaves = slice(tree.n_taxa)
    candidates = [(x - ages)[leaves] for x in (*stated, ends.mean(axis=1))]
    for gaps in (*candidates, *(x - ages for x in stated)):
        if not np.isnan(gaps).all():
            return float(np.nanmedian(gaps))
    return 0.0


def is_dated(tree: Trees, intervals: Intervals | None, has_last_date: bool) -> bool:
    """In a dated sample some leaves keep their heights from tree to tree, unlike gene trees."""
    ages, n = ages_of(tree), tree.n_taxa
    slack = _ROUNDING * ages.max()
    if intervals is not None:
        fixed = n - int((np.diff(intervals.ages[:n]) > slack).sum())
        return fixed >= min(n, max(2, n / 20))
    has_dates = any(key in (*tree.node_data, *tree.edge_data) for key in ("date", "num_date"))
    return has_last_date or has_dates or bool(ages[:n].max() <= slack)


def year_of(date: Date) -> float:
    if isinstance(date, numbers.Real) and math.isfinite(date):
        return float(date)
    try:
        return decimal_year(date.isoformat() if isinstance(date, datetime.date) else str(date))
    except ValueError as cause:
        raise OlaError(
            f"The last date {date!r} {cause}. Write it as 2020-05-31, or as a year such as 2020.4."
        ) from None


def set_time_axis(ax: Axes, has_years: bool) -> None:
    """The x values are years, or else minus the time before the youngest leaf."""
    ax.grid(axis="x", color="#E6E6E6", lw=0.6)
    ax.set_axisbelow(True)
    left, right = ax.get_xlim()
    if not has_years:
        ax.set_xlabel("time before the youngest leaf")
        ax.xaxis.set_major_formatter(lambda x, _: f"{-x + 0:g}")
    elif right - left < 4 and 1 < left < 9990:
        days = _days_between(left, right)
        starts = [day.year + (day.timetuple().tm_yday - 1) / _length(day.year) for day in days]
        style = "%Y-%m" if all(day.day == 1 for day in days) else "%Y-%m-%d"
        ax.set_xticks(starts, [day.strftime(style) for day in days])
        ax.set(xlabel="date", xlim=(left, right))
    else:
        ax.set_xlabel("year")
        ax.locator_params(axis="x", integer=True)
        ax.ticklabel_format(axis="x", style="plain", useOffset=False)


def _length(year: int) -> int:
    return datetime.date(year, 12, 31).timetuple().tm_yday


def _days_between(left: float, right: float) -> list[datetime.date]:
    """A few round ones: the starts of months if there are enough of those."""
    first, last = (
        datetime.date(int(x), 1, 1).toordinal() + x % 1 * _length(int(x)) for x in (left, right)
    )
    days = list(map(datetime.date.fromordinal, range(math.ceil(first), math.floor(last) + 1)))
    for months in (1, 2, 3, 6, 12):
        starts = [day for day in days if day.day == 1 and (day.month - 1) % months == 0]
        if len(starts) <= 7:
            break
    return starts if len(starts) >= 3 else days[:: max(1, -(-len(days) // 5))]
