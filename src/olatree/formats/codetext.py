"""Code text: `#` header lines, then one code a line."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import unquote

import numpy as np

from olatree._kernels import table
from olatree.arrays import Floats, contiguous, first_true, int32
from olatree.codes import JOINED_RULE, first_misjoined
from olatree.errors import OlaError, warn
from olatree.formats.chunks import Chunk, lines
from olatree.formats.plan import ENCODING_NAMES
from olatree.formats.stored import FORMAT_VERSION, StoredTrees, check_version
from olatree.formats.streams import peek
from olatree.formats.tables import Rows, Table, refuse_error_cells, shows_layout
from olatree.parallel import ordered_map
from olatree.taxa import Taxa
from olatree.trees import Trees, assemble, unless_blank

if TYPE_CHECKING:
    from olatree.formats.vectors import Encoding

# A header line is one cell that starts with #, so a spreadsheet runs no name as a formula.
_UNSAFE = re.compile(r"""(?m)[^\S\n]|[,;"%]|^[-+=@]""")
_NAMES_A_LINE = 100
_OPENING = re.compile(rb'"?# olatree codes')
_STRAY_HEADER = re.compile(rb"#[ \t]*(?:rooting|taxa|encoding):")
_HEADER_LINE = re.compile(rb'"?#[ \t]*(olatree codes|rooting|taxa|encoding)\b:?([^\r\n]*)')


@dataclass
class Header:
    rooted: bool | None = None
    names: list[str] = field(default_factory=list)
    taxa: Taxa | None = None
    encoding: str = "ola"

    def take(self, line: bytes, source: str) -> None:
        if not (match := _HEADER_LINE.match(line)):
            return
        value = match[2].decode().strip(' \t",;')
        if match[1] == b"taxa":
            self.names += [unquote(name) if "%" in name else name for name in value.split()]
        elif match[1] == b"encoding":
            if value not in ENCODING_NAMES:
                raise OlaError(f"{source}: the encoding {value!r} is unknown. Upgrade olatree.")
            self.encoding = value
        elif match[1] == b"rooting":
            if value.lower() not in ("rooted", "unrooted"):
                raise OlaError(f"{source}: the rooting {value!r} must be rooted or unrooted.")
            self.rooted = value.lower() == "rooted"
        else:
            version = re.search(r"format version (\d{1,9})", value)
            check_version(int(version[1]) if version else 0, source)
            self.encoding = "ola"

    def width(self, source: str) -> int | None:
        if not self.names and self.rooted is None:
            return None
        if self.rooted is None or len(self.names) < 2 - self.rooted:
            raise OlaError(
                f"{source}: the header needs both a '# rooting:' and a '# taxa:' line. "
                "Restore the missing one, or remove the whole header."
            )
        self.taxa = Taxa.checked(self.names, f"the taxa of {source}")
        entries = len(self.taxa) - 2 + self.rooted
        return entries if self.encoding == "ola" else _other(self.encoding).width(entries)


def _other(encoding: str) -> "Encoding":
    from olatree.formats.vectors import ENCODINGS

    return ENCODINGS[encoding]


def read(blocks: Iterator[bytes], start: Chunk, encoding: str | None) -> Iterator[StoredTrees]:
    header, layout, count = Header(encoding=encoding or "ola"), None, 0
    head, blocks = peek(blocks, shows_layout)
    last, is_long = head, shows_layout(head)
    if not is_long:
        # The text is short. With a last line end, all of it comes as one chunk.
        blocks = iter([head + b"\n"])
    for whole in lines(blocks, start):
        refuse_error_cells(whole)
        last = whole.text if is_long else last
        for chunk in _sections(whole):
            if _OPENING.match(chunk.text):
                header, layout = Header(), None
            if layout is None:
                chunk = _after_header(chunk, header)
                if not chunk.text:
                    continue
                if encoding not in (None, header.encoding):
                    raise OlaError(
                        f"The header of {chunk.source} says that its rows are {header.encoding}, "
                        f"not {encoding}. Leave out --from (encoding=)."
                    )
                layout, chunk = Table.detect(chunk, header.width(chunk.source))
            if b"#" in chunk.text and (stray := _STRAY_HEADER.search(chunk.text)):
                raise OlaError(
                    f"{chunk.place(stray.start())}: a header line stands among the codes. Start "
                    "each joined file with its '# olatree codes' line, or read them as two files."
                )
            rows = layout.read(chunk, count)
            build = _trees if header.encoding == "ola" else _other_trees
            yield StoredTrees(chunk.source, build(rows, header, chunk, count), not header.names)
            count += len(rows.entries)
    if header.names and not last.endswith((b"\n", b"\r")):
        warn(
            f"{start.source} does not end with a line end. "
            "If it was cut short, its last tree is wrong."
        )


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
    return assemble(
        codes,
        header.taxa or Taxa.numbered(codes.shape[1] + 1),
        header.rooted is not False,
        joined=joined,
        lengths=lengths,
        stems=unless_blank(rows.stems),
        weights=_weights(rows),
    )


def _other_trees(rows: Rows, header: Header, chunk: Chunk, before: int) -> Trees:
    encoding = _other(header.encoding)
    try:
        if rows.joined.any() or unless_blank(rows.lengths) is not None:
            raise OlaError(f"{encoding.title} rows hold plain whole numbers, with no * or lengths.")
        if encoding.unrooted_only and header.rooted:
            raise OlaError(f"{encoding.title} vectors are unrooted. Correct the header.")
        codes = encoding.codes(rows.entries)
    except OlaError as error:
        raise OlaError(f"{chunk.place(0)}, counting rows from here and from 0: {error}") from None
    rooted = header.rooted is not False and not encoding.unrooted_only
    taxa = header.taxa or Taxa.numbered(codes.shape[1] + 2 - rooted)
    return assemble(codes, taxa, rooted, weights=_weights(rows))


def _weights(rows: Rows) -> Floats | None:
    return None if np.isnan(rows.weights).all() else np.nan_to_num(rows.weights, nan=1.0)


def _header_text(trees: Trees, encoding: str) -> bytes:
    def escape(match: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in match[0].encode())

    names = _UNSAFE.sub(escape, trees._taxa.blob.decode()).splitlines()
    header = [
        f"# olatree codes (format version {FORMAT_VERSION})",
        f"# rooting: {'rooted' if trees.rooted else 'unrooted'}",
    ]
    if encoding != "ola":
        header.append(f"# encoding: {encoding}")
    for start in range(0, len(names), _NAMES_A_LINE):
        header.append("# taxa: " + " ".join(names[start : start + _NAMES_A_LINE]))
    return "\n".join([*header, ""]).encode()


def write(
    first: Trees, blocks: Iterable[Trees], threads: int | None, separator: str, encoding: str
) -> Iterator[bytes]:
    def text(block: Trees) -> bytes:
        parts = block.joined, block.lengths, block.stems, block.weights
        joined, lengths, stems, weights = map(contiguous, parts)
        rows = int32(block.codes) if encoding == "ola" else _other(encoding).rows(block)
        return table.write(rows, joined, lengths, stems, weights, ord(separator))

    texts = ordered_map(text, blocks, threads)
    yield _header_text(first, encoding) + next(texts)
    yield from texts
