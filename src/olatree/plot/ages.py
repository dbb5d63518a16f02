"""What a tree says of time: whether it is dated, where its intervals lie, and the axis for it."""

import datetime
import math
import numbers
import re
from typing import NamedTuple, TypeAlias

import numpy as np

from olatree._base.arrays import Bools, Floats
from olatree.errors import OlaError, warn
from olatree.formats.tables.dates import decimal_year
from olatree.plot.drawing import layout_of
from olatree.plot.style import Axes
from olatree.trees import Trees

Date: TypeAlias = float | str | datetime.date

# As olatree and BEAST, MrBayes, and RevBayes name it.
_INTERVAL_KEY = re.compile(r"(CAheight|height|age)_([\d.]+)%_?HPD")
_ROUNDING = 2e-3  # of the height of the root
_DATE_KEYS = ("num_date", "date")
_DATE_ROUNDING = 0.02  # TreeTime writes years with two decimals.
MOVED_LEAVES = (
    "its leaves are not at the heights that it states for them. If it was rerooted, root the "
    "sample and sum it up again. If edges were collapsed, add --keep-depths (keep_depths=True)"
)


class Intervals(NamedTuple):
    ages: Floats  # by slot: the younger and the older end, before the tree's youngest leaf
    level: str
    share_held: float  # of the nodes that have one: those that lie within it
    fits_leaves: bool  # whether the leaves of a known age are drawn at that age
    pruned: float  # how much older the youngest leaf is than the youngest that was sampled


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
        if (
            not isinstance(ends, np.ndarray)
            or ends.shape[1:] != (2,)
            or not (np.diff(ends) > 0).any()
        ):
            continue
        slack, is_given = _ROUNDING * ages.max(), ~np.isnan(ends[:, 0])
        gaps = _gaps_to_stated(tree, match[1], ends, ages)
        pruned = float(np.nanmedian(gaps))
        is_fixed = _is_fixed(ends[: tree.n_taxa], slack)
        fits_leaves = not (np.abs(gaps[: tree.n_taxa] - pruned)[is_fixed] > 2 * slack).any()
        ends = ends - pruned
        is_held = (ends[:, 0] - slack <= ages) & (ages <= ends[:, 1] + slack)
        is_given[: tree.n_taxa] &= not is_given[tree.n_taxa :].any()
        found[match[1]] = Intervals(
            ends, match[2], float(is_held[is_given].mean()), fits_leaves, pruned
        )
    best = max(found.values(), key=lambda x: (x.fits_leaves, x.share_held), default=None)
    return found.get("CAheight", best)


def _is_fixed(ends: Floats, slack: float) -> Bools:
    """Whether each interval is a mere point, or missing."""
    return ~(np.diff(ends)[:, 0] > slack)


def _date_slack(slack: float) -> float:
    return _DATE_ROUNDING + 5 * slack


def _gaps_to_stated(tree: Trees, key: str, ends: Floats, ages: Floats) -> Floats:
    """By how much the stated heights pass the ages: those of the leaves, if any are stated.

    Heights still count from the leaf that was the youngest before any were pruned.
    """
    columns = (tree.node_data.get(key + suffix) for suffix in ("", "_mean", "_median"))
    stated = [x[0] for x in columns if isinstance(x, np.ndarray) and x.ndim == 2]
    leaves = slice(tree.n_taxa)
    candidates = [(x - ages)[leaves] for x in (*stated, ends.mean(axis=1))]
    for gaps in (*candidates, *(x - ages for x in stated)):
        if not np.isnan(gaps).all():
            return np.asarray(gaps)
    return np.zeros(tree.n_taxa)


def _stated_last_dates(tree: Trees, ages: Floats) -> Floats:
    """The date of the youngest leaf, as each node with a date implies it."""
    columns = (data.get(key) for key in _DATE_KEYS for data in (tree.node_data, tree.edge_data))
    for dates in columns:
        if isinstance(dates, np.ndarray) and dates.ndim == 2:
            implied = dates[0] + ages[: dates.shape[1]]
            return np.asarray(implied[np.isfinite(implied)])
    return np.empty(0)


def why_undated(tree: Trees, intervals: Intervals | None, has_last_date: bool) -> str:
    """Empty if it is dated."""
    ages, n = ages_of(tree), tree.n_taxa
    slack = _ROUNDING * ages.max()
    if intervals is not None:
        # In a dated sample some leaves keep their heights. Identical sequences do so in any.
        is_fixed = _is_fixed(intervals.ages[:n], slack) & (layout_of(tree)[1][:n] > slack)
        if is_fixed.sum() < min(n, max(2, n / 20)):
            return "the heights of its leaves differ among the trees it sums up, as in gene trees"
        return "" if intervals.fits_leaves else MOVED_LEAVES
    if len(last_dates := _stated_last_dates(tree, ages)):
        fits_dates = np.ptp(last_dates) <= _date_slack(slack)
        return "" if fits_dates else "its lengths are not the years between the dates of its nodes"
    return "" if has_last_date or ages[:n].max() <= slack else "its leaves are not level"


def doubt_last_date(tree: Trees, intervals: Intervals | None, year: float) -> None:
    ages, n = ages_of(tree), tree.n_taxa
    slack, youngest = _ROUNDING * ages.max(), tree.taxa[ages[:n].argmin()]
    if len(last_dates := _stated_last_dates(tree, ages)):
        if abs((stated := np.median(last_dates)) - year) > _date_slack(slack):
            warn(f"The tree's own dates put its youngest leaf at {stated:.2f}, not at {year:.2f}.")
    elif intervals is None and ages.max() < 1:
        warn(
            f"The whole tree spans {365 * ages.max():.3g} days. If its lengths are substitutions "
            "and not years, leave out --last-date (last_date=)."
        )
    elif intervals is not None and intervals.pruned > 2 * slack:
        warn(
            f"The youngest leaves were pruned, so the last date was taken as that of {youngest!r}, "
            f"which is {intervals.pruned:.4g} years older than they were."
        )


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
        ax.set_xlabel("time before the youngest leaf, in the unit of the lengths")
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
