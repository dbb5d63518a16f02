"""Unpacks compressed streams."""

import importlib
import io
import zlib
from collections.abc import Iterator
from typing import Any

from olatree.errors import OlaError
from olatree.formats.streams.blocks import peek, read_blocks

# Extension: the magic bytes, and the standard module that reads and writes it.
COMPRESSIONS = {
    ".gz": (b"\x1f\x8b", "gzip"),
    ".bz2": (b"BZh", "bz2"),
    ".xz": (b"\xfd7zXZ\x00", "lzma"),
}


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
