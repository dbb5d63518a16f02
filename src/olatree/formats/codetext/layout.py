"""Tables of whole numbers, as olatree, spreadsheets, R, NumPy and pandas save them."""

import itertools
import re
from dataclasses import dataclass
from typing import NamedTuple, Self

from olatree._base.arrays import Bools, Floats, Int32s, Int64s
from olatree._kernels import Fault
from olatree._kernels.text import table as kernel
from olatree.errors import OlaError, warn
from olatree.formats.streams.chunks import Chunk
from olatree.formats.streams.sniffing import MISSING

_SAMPLE_ROWS = 12
_LINE = re.compile(rb"[^\r\n]+")
_NUMBER = re.compile(rb"[-+]?[\d.][-+\d.,eE]*\*?(?::.*)?")
_ERROR_CELL = re.compile(rb'#(?<![^\r\n,;\t"]#)(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)')
_PADDING = b' "()[]\x1a'


class Rows(NamedTuple):
    starts: Int64s
    entries: Int32s
    joined: Bools
    lengths: Floats | None
    stems: Floats
    weights: Floats


@dataclass(frozen=True)
class Table:
    """The layout of a table. If `indexed`, each row starts with a name or a row number."""

    separator: bytes
    width: int
    indexed: bool
    heading: bytes | None

    @classmethod
    def detect(cls, chunk: Chunk, width: int | None) -> tuple[Self, Chunk]:
        """The layout, and the chunk from its first row of data on."""
        chunk = Chunk(chunk.source, _plain(chunk.text), chunk.lines, chunk.columns)
        lines = _first_rows(chunk.text, _SAMPLE_ROWS)
        if not lines:
            raise OlaError(f"{chunk.place(0)}: found no trees. Expected one code a line.")
        sample = lines[-1][0].partition(b"#")[0].strip().removesuffix(b";")
        separator = next((mark for mark in (b"\t", b";", b",") if mark in sample), b" ")
        rows = [_cells(line[0], separator) for line in lines]
        first = 0
        while first < len(rows) - 1 and _is_heading(rows[first], rows[first + 1 :]):
            first += 1
        data = rows[first:]
        if width is None:
            heading = rows[first - 1] if first else None
            indexed = _has_index(data, heading)
            width = len(data[0]) - indexed
            if heading and all(heading[1:]) and len(heading) > len(data[0]):
                raise chunk.error(Fault("short_row", lines[first].start()), 1)
            if not first and len(data) > 1 and width > 2 and _counts_up(data[0]):
                warn(
                    f"{chunk.place(lines[0].start())}: the first row, 0,1,2 and so on, was read as "
                    "a tree. If it is a header from pandas, remove it or save with header=False."
                )
        else:
            indexed = first > 0 and len(data[0]) == width + 1
        layout = cls(separator, width, indexed, lines[first - 1][0] if first else None)
        return layout, chunk.rest(lines[first].start())

    def read(self, chunk: Chunk, before: int) -> Rows:
        text = _plain(chunk.text)
        if self.heading and self.heading in text:
            # Tables that were joined end to end repeat their heading.
            text = re.sub(rb"(?<![^\r\n])%b(?![^\r\n])" % re.escape(self.heading), b"", text)
        pointed = text.replace(b",", b".") if self.separator in b";\t" else text
        try:
            return Rows(*kernel.read(pointed, ord(self.separator), self.width, self.indexed))
        except Fault as fault:
            plain = Chunk(chunk.source, text, chunk.lines, chunk.columns)
            raise plain.error(fault, before + fault.row + 1) from None


def _first_rows(text: bytes, count: int) -> list[re.Match[bytes]]:
    return list(
        itertools.islice((line for line in _LINE.finditer(text) if _is_row(line[0])), count)
    )


def shows_layout(head: bytes) -> bool:
    """Whether the start of a table holds all the rows that `Table.detect` looks at."""
    return len(head) > 2**26 or len(_first_rows(head, 2 * _SAMPLE_ROWS)) == 2 * _SAMPLE_ROWS


def refuse_error_cells(chunk: Chunk) -> None:
    """A spreadsheet's #N/A would otherwise pass for a remark, and its row would vanish."""
    if cell := _ERROR_CELL.search(chunk.text):
        raise chunk.error(Fault("bad_entry", cell.start()))


def _plain(text: bytes) -> bytes:
    """Undo typography, and put each row of a nested list on its own line."""
    if not text.isascii():
        text = text.replace("\u2212".encode(), b"-").replace("\u00a0".encode(), b" ")
    if b"]" in text:
        text = re.sub(rb"\],? *\[", b"]\n[", text)
        text = re.sub(rb"(?<![^\r\n]) *[\[\]],?(?![^\r\n])", b"", text)
    return text


def _is_row(line: bytes) -> bool:
    return bool(line.partition(b"#")[0].strip(b'",; \t\x1a'))


def _cells(line: bytes, separator: bytes) -> list[bytes]:
    line = line.partition(b"#")[0]
    cells = line.strip(_PADDING).split() if separator == b" " else line.split(separator)
    cells = [cell.strip(_PADDING + b"\t;") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _counts_up(cells: list[bytes], first: int = 0) -> bool:
    return all(cell == b"%d" % number for number, cell in enumerate(cells, first))


def _is_heading(cells: list[bytes], later: list[list[bytes]]) -> bool:
    """Whether a row is a title or holds column names. Mostly numbers make it data, good or bad."""
    if not cells or any(map(MISSING.fullmatch, cells)):
        return False
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    named = not _NUMBER.fullmatch(cells[0])
    if named and (_counts_up(cells[1:]) or _counts_up(cells[1:], first=1)):
        # Numbered columns, unless the first cell is just a row name like the next one.
        return not cells[0] or [_stem(cells[0])] != list(map(_stem, later[0][:1]))
    if numbers == len(cells):
        spelled_otherwise = all(b"." in cell and b":" not in cell for cell in later[0])
        return _counts_up(cells) and spelled_otherwise
    return named and 2 * numbers <= len(cells) and not (len(cells) > 1 and _is_zero(cells[1]))


def _stem(cell: bytes) -> bytes:
    return re.sub(rb"\d+", b"", cell)


def _is_zero(cell: bytes) -> bool:
    return bool(re.fullmatch(rb"[-+]?0+(?:[.,]0*)?(?:[eE][-+]?\d+)?(?::.*)?", cell))


def _has_index(data: list[list[bytes]], heading: list[bytes] | None) -> bool:
    """Codes start with a 0, which tells a column of row names from the first entry."""
    if heading and not heading[0] and data[0][0]:
        return True
    if any(len(row) < 2 or not _is_zero(row[1]) for row in data):
        return False
    if heading is None:
        numbers = [row[0] for row in data]
        named = not any(_NUMBER.fullmatch(cell) for cell in numbers)
        return named or (len(data) > 2 and (_counts_up(numbers) or _counts_up(numbers, first=1)))
    odd_first = len(set(map(_stem, heading[1:]))) == 1 and len(set(map(_stem, heading))) == 2
    odd_first &= len(heading) > 2 and heading[-1][-1:].isdigit()
    return (
        odd_first or len(heading) == len(data[0]) - 1 or not all(_is_zero(row[0]) for row in data)
    )
