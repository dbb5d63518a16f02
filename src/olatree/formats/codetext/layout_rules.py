"""The rules that tell headings and row names from codes, in the first rows of a table.

They lean on one fact: every code starts with 0.
"""

import re
from typing import TypeAlias

from olatree.formats.streams.sniffing import MISSING

Row: TypeAlias = list[bytes]

_NUMBER = re.compile(rb"[-+]?[\d.][-+\d.,eE]*\*?(?::.*)?")
_WORD = re.compile(rb".*[A-Za-z\x80-\xff].*")
_ZERO = re.compile(rb"[-+]?0+(?:[.,]0*)?(?:[eE][-+]?\d+)?(?::.*)?")


def separator_of(line: bytes) -> bytes:
    """A comma comes last, because beside tabs and semicolons it may be a decimal comma."""
    entries = line.partition(b"#")[0].strip().removesuffix(b";")
    return next((mark for mark in (b"\t", b";", b",") if mark in entries), b" ")


def first_data_row(rows: list[Row], width: int | None, zero_first: bool) -> int:
    """Titles and column names come first. The last row is always data."""
    first = 0
    while first < len(rows) - 1 and _is_heading(rows[first], below=rows[first + 1]):
        first += 1
    # A row that may be a damaged code counts as data, so that it is refused and not dropped.
    for number, row in enumerate(rows[:first]):
        is_last = number == first - 1
        if width is not None and not (is_last and _names_all_columns(row, rows[first], width)):
            return number
        if width is None and _may_be_damaged_code(row, rows[first:], is_last, zero_first):
            return number
    return first


def _names_all_columns(row: Row, data: Row, width: int) -> bool:
    """Under olatree's own header, no title and no doubtful row is passed over."""
    if len(row) == len(data) == width + 1 and _numbers_the_columns(row):
        return True
    names = row[-width:]
    are_words = all(map(_WORD.fullmatch, names)) and len(set(names)) == width
    return are_words and len(row) <= width + 1


def _may_be_damaged_code(row: Row, data: list[Row], is_last: bool, zero_first: bool) -> bool:
    """As wide as the data, with numbers or junk in it, and not the numbering of the columns."""
    if len(row) != len(data[0]) or all(map(_is_number, row)):
        return False
    if is_last and _numbers_the_columns(row):
        first_column = [tuple(cells[:1]) for cells in data[:2]]
        are_row_names = len(set(first_column)) == len(first_column)
        return not are_row_names or (zero_first and not _has_code_after_name(data[0]))
    return any(map(_is_number, row)) or not any(map(_WORD.fullmatch, row))


def _is_heading(row: Row, below: Row) -> bool:
    if not row or _has_missing_value(row):
        return False
    if _numbers_the_columns(row):
        return not _starts_with_row_name(row, below)
    if all(map(_is_number, row)):
        return _counts_up(row, 0) and _is_all_decimals(below)
    return not _is_number(row[0]) and _is_mostly_words(row) and not _has_code_after_name(row)


def _has_missing_value(row: Row) -> bool:
    """NA marks damaged data, never a column's name."""
    return any(map(MISSING.fullmatch, row))


def _numbers_the_columns(row: Row) -> bool:
    """`,0,1,2` or `tree,1,2,3`, as pandas and R write above row names."""
    return not _is_number(row[0]) and _is_numbering(row[1:])


def _starts_with_row_name(row: Row, below: Row) -> bool:
    """`tree1,0,1,2` is data if `tree2` stands below it."""
    return bool(row[0]) and bool(below) and _without_digits(row[0]) == _without_digits(below[0])


def _is_all_decimals(row: Row) -> bool:
    """Above `0.0,1.0`, the row `0,1` was written by another hand, and so is no code."""
    return all(b"." in cell and b":" not in cell for cell in row)


def _is_mostly_words(row: Row) -> bool:
    """A row of mostly numbers is data, good or bad."""
    return 2 * sum(map(_is_number, row)) <= len(row)


def _has_code_after_name(row: Row) -> bool:
    return len(row) > 1 and _is_zero(row[1])


def has_row_names(heading: Row | None, data: list[Row]) -> bool:
    """Whether the first column holds names or row numbers, and not the first entry."""
    if heading and _leaves_corner_empty(heading, data):
        return True
    if not all(map(_has_code_after_name, data)):
        return False
    first_column = [row[0] for row in data]
    if heading is None:
        return _is_all_words(first_column) or _numbers_the_rows(first_column)
    return (
        _names_first_column_apart(heading)
        or _skips_first_column(heading, data)
        or not all(map(_is_zero, first_column))
    )


def _leaves_corner_empty(heading: Row, data: list[Row]) -> bool:
    """pandas and R's write.csv give the column of row names no name."""
    return not heading[0] and any(data[0][:1])


def _is_all_words(column: Row) -> bool:
    return not any(map(_is_number, column))


def _numbers_the_rows(column: Row) -> bool:
    """Two rows are too few to tell."""
    return len(column) > 2 and _is_numbering(column)


def _names_first_column_apart(heading: Row) -> bool:
    """`id,x1,x2,x3`: the other columns are one numbered series."""
    first, *others = map(_without_digits, heading)
    is_series = len(others) > 1 and len(set(others)) == 1 and heading[-1][-1:].isdigit()
    return is_series and first != others[0]


def _skips_first_column(heading: Row, data: list[Row]) -> bool:
    """R's write.table has no cell at all above the row names."""
    return len(heading) == len(data[0]) - 1


def heading_outruns_data(heading: Row | None, data: list[Row]) -> bool:
    """More named columns than cells mean that the first row of data is cut short."""
    return heading is not None and all(heading[1:]) and len(heading) > len(data[0])


def may_be_pandas_header(heading: Row | None, data: list[Row], width: int) -> bool:
    """Its default header, `0,1,2`, is a valid code too."""
    return heading is None and len(data) > 1 and width > 2 and _counts_up(data[0], 0)


def _is_number(cell: bytes) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _is_zero(cell: bytes) -> bool:
    return bool(_ZERO.fullmatch(cell))


def _counts_up(cells: Row, first: int) -> bool:
    return all(cell == b"%d" % number for number, cell in enumerate(cells, first))


def _is_numbering(cells: Row) -> bool:
    return _counts_up(cells, 0) or _counts_up(cells, 1)


def _without_digits(cell: bytes) -> bytes:
    return re.sub(rb"\d+", b"", cell)
