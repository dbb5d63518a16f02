"""Code text: `#` header lines, then one code a line."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote

import numpy as np

from olatree._kernels import table
from olatree.arrays import contiguous, first_true, int32
from olatree.codes import JOINED_RULE, first_misjoined
from olatree.errors import OlaError
from olatree.formats.chunks import Chunk, lines
from olatree.formats.stored import FORMAT_VERSION, StoredTrees, check_version
from olatree.formats.tables import Rows, Table, refuse_error_cells
from olatree.parallel import ordered_map
from olatree.taxa import Taxa
from olatree.trees import Trees, assemble, unless_blank

# A header line is one cell that starts with #, so a spreadsheet runs no name as a formula.
_UNSAFE = re.compile(r"""[\s,;"%]|^[-+=@]""")
_NAMES_A_LINE = 100
_OPENING = re.compile(rb'(?:^|(?<=[\r\n]))"?# olatree codes')
_HEADER_LINE = re.compile(rb'"?#[ \t]*(olatree codes|rooting|taxa)\b:?([^\r\n]*)')


@dataclass
class Header:
    rooted: bool | None = None
    names: list[str] = field(default_factory=list)
    taxa: Taxa | None = None

    def take(self, line: bytes, source: str) -> None:
        if not (match := _HEADER_LINE.match(line)):
            return
        value = match[2].decode().strip(' \t",;')
        if match[1] == b"taxa":
            self.names += [unquote(name) if "%" in name else name for name in value.split()]
        elif match[1] == b"rooting":
            if value.lower() not in ("rooted", "unrooted"):
                raise OlaError(f"{source}: the rooting {value!r} must be rooted or unrooted.")
            self.rooted = value.lower() == "rooted"
        else:
            version = re.search(r"format version (\d{1,9})", value)
            check_version(int(version[1]) if version else 0, source)

    def entries(self, source: str) -> int | None:
        if not self.names and self.rooted is None:
            return None
        if self.rooted is None or len(self.names) < 2 - self.rooted:
            raise OlaError(
                f"{source}: the header needs both a '# rooting:' and a '# taxa:' line. "
                "Restore the missing one, or remove the whole header."
            )
        self.taxa = Taxa.checked(self.names, f"the taxa of {source}")
        return len(self.taxa) - 2 + self.rooted


def read(blocks: Iterator[bytes], start: Chunk) -> Iterator[StoredTrees]:
    header, layout, count = Header(), None, 0
    for whole in lines(blocks, start):
        refuse_error_cells(whole)
        for chunk in _sections(whole):
            if _OPENING.match(chunk.text):
                header, layout = Header(), None
            if layout is None:
                chunk = _after_header(chunk, header)
                if not chunk.text:
                    continue
                layout, chunk = Table.detect(chunk, header.entries(chunk.source))
            rows = layout.read(chunk, count)
            yield StoredTrees(chunk.source, _trees(rows, header, chunk, count), not header.names)
            count += len(rows.entries)


def _sections(chunk: Chunk) -> Iterator[Chunk]:
    """Files that were joined end to end have a header each."""
    openings = _OPENING.finditer(chunk.text) if b"# olatree" in chunk.text else ()
    cuts = [0, *(match.start() for match in openings if match.start()), len(chunk.text)]
    for start, stop in itertools.pairwise(cuts):
        yield Chunk(chunk.source, chunk.text[start:stop], *chunk.position(start))


def _after_header(chunk: Chunk, header: Header) -> Chunk:
    for line in re.finditer(rb"[^\r\n]+", chunk.text):
        text = line[0].strip()
        if text.strip(b'",; \t') and not text.startswith((b"#", b'"#', b"sep=")):
            return chunk.rest(line.start())
        header.take(text, chunk.source)
    return Chunk(chunk.source, b"")


def _trees(rows: Rows, header: Header, chunk: Chunk, before: int) -> Trees:
    codes = rows.entries
    joined, lengths = unless_blank(rows.joined), unless_blank(rows.lengths)

    def refuse(row: int, column: int, cause: str) -> OlaError:
        place = chunk.place(rows.starts[row], before + row + 1)
        return OlaError(f"{place}: entry {column + 1} of row {before + row + 1} {cause}")

    if (outside := np.abs(codes) > np.arange(codes.shape[1])).any():
        row, column = first_true(outside)
        raise refuse(
            row, column,
            f"is {codes[row, column]}, outside the allowed range {-column} to {column}. "
            "Each line must be one whole OLA code.",
        )  # fmt: skip
    if joined is not None:
        columns = first_misjoined(codes, joined)
        if (columns >= 0).any():
            row = int(np.argmax(columns >= 0))
            raise refuse(row, columns[row], f"cannot carry a *: {JOINED_RULE}.")
        if lengths is not None and (measured := joined & (np.abs(lengths[..., 0]) > 0)).any():
            row, column = first_true(measured)
            raise refuse(row, column, "carries a *, so its first length must be 0.")
    weights = unless_blank(rows.weights)
    return assemble(
        codes,
        header.taxa or Taxa.numbered(codes.shape[1] + 1),
        header.rooted is not False,
        joined=joined,
        lengths=lengths,
        stems=unless_blank(rows.stems),
        weights=None if weights is None else np.nan_to_num(weights, nan=1.0),
    )


def header_text(trees: Trees, title: str = "codes") -> bytes:
    def escape(match: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in match[0].encode())

    names = [_UNSAFE.sub(escape, name) for name in trees.taxa]
    header = [
        f"# olatree {title} (format version {FORMAT_VERSION})",
        f"# rooting: {'rooted' if trees.rooted else 'unrooted'}",
    ]
    for start in range(0, len(names), _NAMES_A_LINE):
        header.append("# taxa: " + " ".join(names[start : start + _NAMES_A_LINE]))
    return "\n".join([*header, ""]).encode()


def write(
    first: Trees, blocks: Iterable[Trees], threads: int | None, separator: str
) -> Iterator[bytes]:
    def text(block: Trees) -> bytes:
        parts = block.joined, block.lengths, block.stems, block.weights
        joined, lengths, stems, weights = map(contiguous, parts)
        return table.write(int32(block.codes), joined, lengths, stems, weights, ord(separator))

    yield header_text(first)
    yield from ordered_map(text, blocks, threads)
