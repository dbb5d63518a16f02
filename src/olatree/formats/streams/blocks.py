"""From the bytes of a file, however packed and encoded, to blocks of UTF-8."""

import codecs
import importlib
import io
import itertools
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from olatree.errors import OlaError, warn

BLOCK_BYTES = 2**19

# Extension: the magic bytes, and the standard module that reads and writes it.
COMPRESSIONS = {
    ".gz": (b"\x1f\x8b", "gzip"),
    ".bz2": (b"BZh", "bz2"),
    ".xz": (b"\xfd7zXZ\x00", "lzma"),
}

# What `surrogateescape` makes of each stray byte, mapped to its Windows-1252 meaning.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_blocks(file: IO[Any], most: int = sys.maxsize) -> Iterator[bytes]:
    while block := file.read(min(BLOCK_BYTES, most)):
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


class BlockReader(io.RawIOBase):
    """A stream of blocks as a file, which is what the decompressors want."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self.blocks = blocks
        self.rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self.rest = self.rest or memoryview(next(self.blocks, b""))
        size = min(len(buffer), len(self.rest))
        buffer[:size], self.rest = self.rest[:size], self.rest[size:]
        return size


def compression_of(head: bytes) -> str | None:
    return next((module for magic, module in COMPRESSIONS.values() if head.startswith(magic)), None)


def unpacked(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    head, blocks = peek(blocks, lambda head: len(head) >= 6)
    module = compression_of(head)
    return blocks if module is None else _decompress(blocks, module, name)


def _decompress(blocks: Iterator[bytes], module: str, name: str) -> Iterator[bytes]:
    library = importlib.import_module(module)
    damage = OSError, EOFError, zlib.error, getattr(library, "LZMAError", EOFError)
    try:
        with library.open(io.BufferedReader(BlockReader(blocks))) as file:
            yield from read_blocks(file)
    except damage as error:
        raise OlaError(
            f"{name}: the compressed data are damaged or cut short ({error}). "
            "Copy or compress the file again."
        ) from None


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, known by a byte-order mark or by the zeros beside ASCII characters."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(head) > 1 and head[:2].count(0) == 1:
        return "utf-16-le" if head[0] else "utf-16-be"
    return None


def as_utf8(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    head, blocks = peek(blocks, lambda head: len(head) >= 4)
    encoding = wide_encoding(head)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    warned = False
    for block in itertools.chain(blocks, [b""]):
        state = decoder.getstate()
        if encoding is None and not state[0] and block.isascii():
            yield block
            continue
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeError as error:
            if encoding:
                raise OlaError(
                    f"{name} is binary, or damaged {encoding} text ({error}). Save it as UTF-8."
                ) from None
            decoder.setstate(state)
            decoder.errors = "surrogateescape"
            text = decoder.decode(block, final=not block).translate(_WINDOWS_1252)
            decoder.errors = "strict"
            if not warned and b"\0" not in block:
                warn(f"{name} is not UTF-8, so it was read as Windows-1252. Check accented names.")
                warned = True
        # Files that were joined end to end can have a byte-order mark anywhere.
        yield text.replace("\ufeff", "").encode()
