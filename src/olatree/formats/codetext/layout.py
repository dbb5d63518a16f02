"""Tables of whole numbers, as olatree, spreadsheets, R, NumPy and pandas save them."""

import itertools
import re
from dataclasses import dataclass
from typing import NamedTuple, Self

from olatree._base.arrays import Bools, Floats, Int32s, Int64s
from olatree._kernels import Fault
from olatree._kernels.text import table as kernel
from olatree.errors import OlaError, warn
from olatree.formats.codetext import layout_rules as rules
from olatree.formats.streams.chunks import Chunk

_SAMPLE_ROWS = 12
_LINE = re.compile(rb"[^\r\n]+")
_ERROR_CELL = re.compile(rb'#(?<![^\r\n,;\t"]#)(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)')
_PADDING = b' "()[]\x1a'


class Rows(NamedTuple):
    starts: Int64s
    entries: Int32s
    joined: Bools
    lengths: Floats | None
    stems: Floats
    weights: Floats
    chunk: Chunk  # that `starts` refer to


@dataclass(frozen=True)
class Table:
    """The layout of a table. If `indexed`, each row starts with a name or a row number."""

    separator: bytes
    width: int
    indexed: bool
    heading: bytes | None

    @classmethod
    def detect(cls, chunk: Chunk, width: int | None, zero_first: bool) -> tuple[Self, Chunk]:
        """The layout, and the chunk from its first row of data on.

        A header gives the `width`. `zero_first` says that the rows of this encoding start with 0.
        """
        chunk = Chunk(chunk.source, _plain(chunk.text), chunk.lines, chunk.columns)
        lines = _first_rows(chunk.text, _SAMPLE_ROWS)
        if not lines:
            raise OlaError(f"{chunk.place(0)}: found no trees. Expected one code a line.")
        separator = rules.separator_of(lines[-1][0])
        rows = [_cells(line[0], separator) for line in lines]
        first = rules.first_data_row(rows, width, zero_first)
        heading, data = rows[first - 1] if first else None, rows[first:]
        if width is not None:
            indexed = heading is not None and len(data[0]) == width + 1
        else:
            indexed = rules.has_row_names(heading, data)
            width = len(data[0]) - indexed
            if rules.heading_outruns_data(heading, data):
                raise chunk.error(Fault("short_row", lines[first].start()), 1)
            if rules.may_be_pandas_header(heading, data, width):
                warn(
                    f"{chunk.place(lines[0].start())}: the first row, 0,1,2 and so on, was read as "
                    "a tree. If it is a header from pandas, remove it or save with header=False."
                )
        layout = cls(separator, width, indexed, lines[first - 1][0] if first else None)
        return layout, chunk.rest(lines[first].start())

    def read(self, chunk: Chunk, before: int) -> Rows:
        text = _plain(chunk.text)
        if self.heading and self.heading in text:
            # Tables that were joined end to end repeat their heading.
            text = re.sub(rb"(?<![^\r\n])%b(?![^\r\n])" % re.escape(self.heading), b"", text)
        pointed = text.replace(b",", b".") if self.separator in b";\t" else text
        plain = Chunk(chunk.source, text, chunk.lines, chunk.columns)
        try:
            return Rows(*kernel.read(pointed, ord(self.separator), self.width, self.indexed), plain)
        except Fault as fault:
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
