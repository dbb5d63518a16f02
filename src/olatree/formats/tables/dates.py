"""Tables of collection dates, as people save them."""

import calendar
import datetime
import re
from collections.abc import Sequence

import numpy as np

from olatree._base.taxa import CONTROL, Taxa
from olatree.errors import OlaError, listing
from olatree.formats.tables.taxon_lists import read_rows

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_TIME = re.compile(r"(?i)[T ]\d{1,2}:\d\d.*")
_UNKNOWN = re.compile(r"(?i)x+|\?+|00")
_DAY_AND_MONTH = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+\d{4}")
_ISO = "Write it as 2016-04-30, 2016-04, 2016-XX-XX or a decimal year such as 2016.33."


def decimal_year(text: str, day_first: bool | None = None) -> float:
    """The middle of the time that a date leaves open. Raises ValueError with the cause."""
    text = _TIME.sub("", text).strip()
    if re.fullmatch(r"\d{3,4}[.,]\d+", text):
        return float(text.replace(",", "."))
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        raise ValueError("looks like a spreadsheet's day number")
    fields = re.split(r"[-/., ]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    year, month, day = [*_year_first(fields, day_first), "00", "00"][:3]
    try:
        if _UNKNOWN.fullmatch(month):
            return int(year) + 0.5
        days = calendar.monthrange(int(year), int(month))[1]
        known = not _UNKNOWN.fullmatch(day)
        start = datetime.date(int(year), int(month), int(day) if known else 1)
    except ValueError:
        raise ValueError("is not a day of the calendar") from None
    middle = start.timetuple().tm_yday - 1 + (0.5 if known else days / 2)
    return start.year + middle / (365 + calendar.isleap(start.year))


def _year_first(fields: list[str], day_first: bool | None) -> list[str]:
    named = [field.lower()[:3] in _MONTHS for field in fields]
    if any(named):
        day_first = not named[0]
        fields[named.index(True)] = str(_MONTHS.index(fields[named.index(True)].lower()[:3]) + 1)
    if len(fields) > 3 or not all(
        field.isdecimal() or _UNKNOWN.fullmatch(field) for field in fields
    ):
        raise ValueError("is not a date")
    if re.fullmatch(r"\d{4}", fields[0]):
        return fields
    if not re.fullmatch(r"\d{4}", fields[-1]):
        raise ValueError("has no year of four digits")
    if len(fields) == 2 or day_first or fields[0].lstrip("0") == fields[1].lstrip("0"):
        return fields[::-1]
    if day_first is None:
        raise ValueError("is ambiguous: it may give the day or the month first")
    return [fields[2], fields[0], fields[1]]


def _day_first(cells: Sequence[str]) -> bool | None:
    """What the days above 12 in a column say, if they agree."""
    pairs = [match.groups() for cell in cells if (match := _DAY_AND_MONTH.match(cell))]
    day_first, month_first = (any(int(pair[i]) > 12 for pair in pairs) for i in (0, 1))
    return day_first if day_first != month_first else None


def _is_date(cell: str) -> bool:
    try:
        decimal_year(cell, day_first=_day_first([cell]) is not False)
    except ValueError:
        return False
    return True


def _date_column(
    heading: list[str], columns: list[Sequence[str]], wanted: str | None, path: str
) -> int:
    names = [re.sub(r"[\W_]+", " ", cell).strip().lower() for cell in heading]
    if wanted is not None:
        if wanted not in heading:
            raise OlaError(f"{path} has no column {wanted!r}. It has {listing(heading, 20)}.")
        return heading.index(wanted)
    for candidates in (
        [i for i, name in enumerate(names) if name in ("date", "collection date")],
        [i for i, name in enumerate(names) if re.search("date|year", name)],
        [i for i, cells in enumerate(columns) if 2 * sum(map(_is_date, cells)) > len(cells)],
    ):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            break
    raise OlaError(
        f"Cannot tell which column of {path} holds the dates. Head it 'date', or name it with "
        "--date-column."
    )


def order_by_date(path: str, taxa: Taxa, column: str | None = None) -> list[str]:
    """The taxa from oldest to newest. Ties keep their order; rows of other taxa are ignored."""
    rows = read_rows(path)
    width = max((len(cells) for _, cells in rows), default=0)
    table = [
        [CONTROL.sub("", cell) for cell in cells] + [""] * (width - len(cells)) for _, cells in rows
    ]
    matches = [taxa.locate(Taxa.of(cells)) for cells in zip(*table, strict=True)]
    covered = [len(np.unique(found[found >= 0])) for found in matches]
    if max(covered, default=0) < len(taxa):
        absent = np.setdiff1d(np.arange(len(taxa)), matches[np.argmax(covered)] if rows else [])
        raise OlaError(
            f"{path} has no row for {listing(taxa.take(absent).names)}. Add them, with their names "
            "as in the trees, or prune them from the trees."
        )
    name_column = int(np.argmax(covered))
    found = matches[name_column]
    used = np.flatnonzero(found >= 0).tolist()
    # The heading is the fullest row above the data that holds no date.
    above = [cells for cells in table[: used[0]] if not any(map(_is_date, cells))]
    heading = max(reversed(above), key=lambda cells: sum(map(bool, cells)), default=[])
    columns: list[Sequence[str]] = [
        [] if i == name_column else [table[row][i] for row in used] for i in range(width)
    ]
    headed = max((i + 1 for i, cell in enumerate(heading) if cell), default=width)
    index = _date_column(heading, columns, column, path)
    day_first, years = _day_first([cells[index] for cells in table]), dict[int, float]()
    for row in used:
        place, cell = f"{path}, line {rows[row][0]}", table[row][index]
        name = taxa.names[found[row]]
        if any(table[row][headed:]):
            raise OlaError(
                f"{place}: the row has more cells than the heading. Quote cells with commas."
            )
        try:
            year = decimal_year(cell, day_first)
        except ValueError as cause:
            raise OlaError(f"{place}: the date {cell!r} of {name!r} {cause}. {_ISO}") from None
        if years.setdefault(int(found[row]), year) != year:
            raise OlaError(f"{place}: {name!r} has a second, different date. Keep one.")
    return [taxa.names[taxon] for taxon in sorted(range(len(taxa)), key=years.__getitem__)]
