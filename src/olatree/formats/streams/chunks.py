"""Cuts a stream of text into chunks of whole statements or lines, each knowing its place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from olatree._base import limits
from olatree._base.arrays import Int64s
from olatree._kernels import Fault
from olatree._kernels.text import scan
from olatree.errors import OlaError
from olatree.formats.streams.messages import syntax_message

# Without a semicolon in sight, this much text is gathered before comments are let go.
_PATIENCE_BYTES = 2**23


@dataclass(frozen=True)
class Chunk:
    """Text from a source, which starts after so many lines and characters of a line."""

    source: str
    text: bytes
    lines: int = 0
    columns: int = 0

    def position(self, offset: int) -> tuple[int, int]:
        """The lines before `offset`, and the characters before it on its own line."""
        lines = scan.count_lines(self.text, offset)
        if not lines:
            return self.lines, self.columns + scan.count_characters(self.text, 0, offset)
        start = self.text.rfind(b"\n", 0, offset) + 1
        start = max(start, self.text.rfind(b"\r", start, offset) + 1)
        return self.lines + lines, scan.count_characters(self.text, start, offset)

    def place(self, offset: int, tree: int | None = None) -> str:
        lines, columns = self.position(offset)
        number = "" if tree is None else f", tree {tree}"
        return f"{self.source}{number}, line {lines + 1}, column {columns + 1}"

    def error(self, fault: Fault, tree: int | None = None) -> OlaError:
        message = syntax_message(fault.reason, self.text, fault.offset)
        return OlaError(f"{self.place(fault.offset, tree)}: {message}")

    def rest(self, offset: int) -> "Chunk":
        # A CR at the very end may be half of a CRLF, which must count as one line end.
        offset -= offset == len(self.text) and self.text.endswith(b"\r")
        return Chunk(self.source, self.text[offset:], *self.position(offset))

    def extended(self, blocks: list[bytes]) -> "Chunk":
        """With `blocks` appended. The list is emptied, so that large text is held just once."""
        text = b"".join([self.text, *blocks] if self.text else blocks)
        blocks.clear()
        return Chunk(self.source, text, self.lines, self.columns)

    def check_size(self, size: int) -> None:
        if size > limits.MAX_TREE_BYTES:
            raise self.error(Fault("long_tree"))


def statements(
    blocks: Iterator[bytes], rest: Chunk, nexus: bool
) -> Iterator[tuple[Chunk, Int64s, bool]]:
    """Chunks with the spans of their statements, and whether those are known to have ended."""
    waiting: list[bytes] = []
    size, semicolon = 0, False
    for block in blocks:
        waiting.append(block)
        size += len(block)
        semicolon = semicolon or b";" in block
        # Waiting for the text to double keeps the scanning of one long statement linear.
        if size >= len(rest.text) and (semicolon or size > _PATIENCE_BYTES):
            chunk = rest.extended(waiting)
            spans, used = _split(chunk, nexus, final=False)
            yield chunk, spans, True
            rest, size, semicolon = chunk.rest(used), 0, False
        rest.check_size(len(rest.text) + size)
    chunk = rest.extended(waiting)
    spans, used = _split(chunk, nexus, final=True)
    yield chunk, spans, True
    if used < len(chunk.text):
        yield chunk, np.array([[used, len(chunk.text)]], np.int64), False


def _split(chunk: Chunk, nexus: bool, final: bool) -> tuple[Int64s, int]:
    try:
        return scan.split(chunk.text, final, nexus, limits.MAX_COMMENT_BYTES)
    except Fault as fault:
        raise chunk.error(fault) from None


def lines(blocks: Iterator[bytes], rest: Chunk) -> Iterator[Chunk]:
    """Chunks of whole lines. Only the last may lack a line end."""
    waiting: list[bytes] = []
    size = 0
    for block in blocks:
        cut = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
        if cut:
            waiting.append(block[:cut])
            chunk = rest.extended(waiting)
            yield chunk
            rest, size = Chunk(rest.source, b"", chunk.position(len(chunk.text))[0]), 0
        waiting.append(block[cut:])
        size += len(block) - cut
        rest.check_size(size)
    if size:
        yield rest.extended(waiting)
