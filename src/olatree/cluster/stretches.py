"""Cuts input files into stretches that different workers can read.

A cut is guessed: after a semicolon that ends a line. The worker that counts a stretch's trees then
confirms that it holds only whole trees, which proves that the next one starts at a tree. If any
stretch does not, the file is read as one.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from olatree._kernels.text import heads as head_kernel
from olatree._kernels.text import scan
from olatree.errors import OlaError, collected_warnings
from olatree.formats.dispatch import ZIP_MAGIC, pieces_of, text_reader
from olatree.formats.newick.statements import heads
from olatree.formats.pieces.protocol import Piece
from olatree.formats.pieces.thinning import ONLY_RUN, runs_of
from olatree.formats.store import zarr_reader
from olatree.formats.streams import sniffing
from olatree.formats.streams.chunks import Chunk, statements
from olatree.formats.streams.compression import compression_of
from olatree.formats.streams.sources import Source
from olatree.formats.streams.unicode import as_utf8, wide_encoding

STRETCH_BYTES = 2**26
STRETCH_CHUNKS = 16
_CUT = re.compile(rb";[ \t]*\r?\n")


class Counts(NamedTuple):
    trees: Counter[int]  # of each run
    lines: int


def _counts(pieces: Iterable[Piece]) -> Counts:
    """Of a last stretch, whose lines come before no other."""
    return Counts(sum(map(runs_of, pieces), Counter()), 0)


@dataclass(frozen=True)
class WholeFile:
    name: str
    path: Path
    encoding: str | None

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def pieces(self, trees_before: int = 0, lines_before: int = 0) -> Iterator[Piece]:
        return pieces_of(Source(self.name, self.path), self.encoding)

    def counts(self) -> Counts | None:
        """None would mean that the stretch is not what was guessed."""
        return _counts(self.pieces())


@dataclass(frozen=True)
class StoreChunks:
    chunks: tuple[zarr_reader.StorePiece, ...]
    size: int = 0

    def pieces(self, trees_before: int = 0, lines_before: int = 0) -> Iterator[Piece]:
        return (chunk[:] for chunk in self.chunks)

    def counts(self) -> Counts | None:
        return _counts(self.chunks)


@dataclass(frozen=True)
class ByteRange:
    """`header` is the size of what precedes the first tree, such as a translate table."""

    name: str
    path: Path
    format: str
    header: int
    start: int
    stop: int
    is_last: bool

    @property
    def size(self) -> int:
        return self.stop - self.start

    def _text(self, start: int, stop: int) -> Iterator[bytes]:
        blocks = Source(self.name, self.path, span=(start, stop)).blocks()
        return filter(None, as_utf8(blocks, self.name))

    def pieces(self, trees_before: int = 0, lines_before: int = 0) -> Iterator[Piece]:
        text = itertools.chain(self._text(0, self.header), self._text(self.start, self.stop))
        yield from text_reader(self.format)(text, Chunk(self.name, b"", lines_before), trees_before)

    def counts(self) -> Counts | None:
        trees = lines = 0
        try:
            if self.is_last:
                with collected_warnings():  # They come again, with their right places.
                    return _counts(self.pieces(trees_before=1))
            text, nexus = self._text(self.start, self.stop), self.format == "nexus"
            for chunk, spans, ended in statements(text, Chunk("", b""), nexus):
                found = heads(chunk, spans, nexus)
                if not ended or not found.is_tree.all() or found.promised:
                    return None
                trees, lines = trees + len(spans), chunk.position(len(chunk.text))[0]
        except OlaError:
            return None
        return Counts(Counter({ONLY_RUN: trees}), lines)


Stretch = WholeFile | StoreChunks | ByteRange


def stretch_size(total: int, workers: int) -> int:
    """About eight stretches a worker. More would only give the client more ends to join."""
    return max(STRETCH_BYTES, total // (8 * max(workers, 1)))


def stretches_of(whole: WholeFile, size: int) -> list[Stretch]:
    if whole.path.is_dir():
        chunks = tuple(zarr_reader.pieces(zarr_reader.Store(whole.path)))
        return [
            StoreChunks(chunks[i : i + STRETCH_CHUNKS])
            for i in range(0, len(chunks), STRETCH_CHUNKS)
        ]
    ranges = _byte_ranges(whole, size) if whole.size > size else []
    return [*ranges] if len(ranges) > 1 else [whole]


def _byte_ranges(whole: WholeFile, size: int) -> list[ByteRange]:
    with whole.path.open("rb") as file:
        head = file.read(2**24)
        if compression_of(head) or wide_encoding(head) or head.startswith(ZIP_MAGIC):
            return []
        plain = head.removeprefix(b"\xef\xbb\xbf")
        sniffing.refuse_binary(plain, whole.name)
        format = sniffing.text_format(plain, whole.name)
        if format not in ("newick", "nexus") or (header := _header_size(plain, format)) is None:
            return []
        cuts = [header + len(head) - len(plain)]
        for guess in range(cuts[0] + size, whole.size, size):
            file.seek(guess)
            if (match := _CUT.search(file.read(min(size, 2**22)))) is not None:
                cuts.append(guess + match.end())
    spans = itertools.pairwise([*cuts, whole.size])
    return [
        ByteRange(whole.name, whole.path, format, cuts[0], a, b, a == cuts[-1]) for a, b in spans
    ]


def _header_size(head: bytes, format: str) -> int | None:
    """Up to the end of the line before the first tree, if only blanks are left on that line."""
    if format == "newick":
        return 0
    spans, _ = scan.split(head, False, True, len(head))
    is_tree = head_kernel.heads(head, spans, True)[0] == head_kernel.Kind.TREE
    if not is_tree.any() or is_tree[0]:
        return None
    match = _CUT.match(head, spans[is_tree.argmax() - 1, 1])
    return match.end() if match else None
