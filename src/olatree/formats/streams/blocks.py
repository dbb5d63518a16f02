"""Streams of bytes, as iterators over blocks."""

import itertools
import sys
from collections.abc import Callable, Iterator
from typing import IO, Any

from olatree.errors import OlaError

BLOCK_BYTES = 2**19
_SMALL_BLOCKS = 16


def read_blocks(file: IO[Any], most: int = sys.maxsize, growth: int = 1) -> Iterator[bytes]:
    """The first blocks share a small file among threads. Later ones are `growth` times as large."""
    sizes = itertools.chain([BLOCK_BYTES] * _SMALL_BLOCKS, itertools.repeat(growth * BLOCK_BYTES))
    while block := file.read(min(next(sizes), most)):
        most -= len(block)
        yield utf8(block) if isinstance(block, str) else block


def utf8(text: str) -> bytes:
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError as error:
        raise OlaError(f"The text is not valid Unicode: {error.reason}. Decode it anew.") from None


def peek(blocks: Iterator[bytes], enough: Callable[[bytes], bool]) -> tuple[bytes, Iterator[bytes]]:
    """The start of a stream, read until `enough` or the end, and the stream with it as a block."""
    seen: list[bytes] = []
    head, size = b"", 0
    for block in blocks:
        seen.append(block)
        size += len(block)
        if size >= 2 * len(head) and enough(head := b"".join(seen)):
            break
    else:
        head = b"".join(seen)
    return head, itertools.chain([head] if head else [], blocks)


class Slices:
    """Text in memory, cut after semicolons or line ends, so that one huge tree is never copied."""

    def __init__(self, text: bytes) -> None:
        self.text = text

    def __iter__(self) -> Iterator[bytes]:
        start, mark = 0, b";" if b";" in self.text else b"\n"
        while start < len(self.text):
            stop = self.text.find(mark, start + BLOCK_BYTES) + 1 or len(self.text)
            yield self.text[start:stop]
            start = stop
