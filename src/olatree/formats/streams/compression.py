"""Compressed streams. Every byte of one must belong to it, so that no tree is silently lost."""

import importlib
import sys
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from olatree.errors import OlaError
from olatree.formats.streams import blocks as block_streams

_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"


class Compression(NamedTuple):
    """`module` is imported only when it is needed."""

    magic: tuple[bytes, ...]
    module: str
    unpacker: Callable[[Any, bytes], Any]  # It gets the start of its stream too.
    packer: Callable[[Any, IO[bytes], int], IO[bytes]]


def _zstd_packer(zstd: Any, file: IO[bytes], threads: int) -> Any:
    names = zstd.CompressionParameter
    workers = min(threads, names.nb_workers.bounds()[1])  # 0 in a build without threads
    return zstd.open(file, "wb", options={names.checksum_flag: 1, names.nb_workers: workers})


def _one_stream_packer(library: Any, file: IO[bytes], threads: int) -> Any:
    """Threads would need several streams, of which some readers silently take only the first."""
    return library.open(file, "wb")


COMPRESSIONS = {
    ".gz": Compression(
        (b"\x1f\x8b",),
        "olatree.formats.streams.gzipping",
        lambda gzipping, head: gzipping.unpacker(head),
        lambda gzipping, file, threads: gzipping.GzipWriter(file, threads),
    ),
    ".bz2": Compression((b"BZh",), "bz2", lambda bz2, _: bz2.BZ2Decompressor(), _one_stream_packer),
    ".xz": Compression(
        (b"\xfd7zXZ\x00",),
        "lzma",
        lambda lzma, _: lzma.LZMADecompressor(lzma.FORMAT_XZ),
        _one_stream_packer,
    ),
    ".zst": Compression(
        # pzstd starts with a frame that is to be skipped.
        (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"),
        _ZSTD,
        lambda zstd, _: zstd.ZstdDecompressor(),
        _zstd_packer,
    ),
}
# A file with such a name would be taken for packed, and so must not get plain text.
FOREIGN_ENDINGS = (
    *(".7z", ".bgz", ".br", ".bz", ".bzip2", ".gzip", ".lz", ".lz4", ".lzma", ".lzo", ".rar"),
    *(".tar", ".tbz2", ".tgz", ".txz", ".z", ".zip", ".zstd"),
)


def compression_of(head: bytes) -> Compression | None:
    return next((kind for kind in COMPRESSIONS.values() if head.startswith(kind.magic)), None)


def packed(file: IO[bytes], kind: Compression, threads: int) -> IO[bytes]:
    return kind.packer(importlib.import_module(kind.module), file, threads)


def unpacked(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    head, blocks = block_streams.peek(blocks, lambda head: len(head) >= 6)
    kind = compression_of(head)
    return blocks if kind is None else _unpack_streams(blocks, kind, name)


def _unpack_streams(blocks: Iterator[bytes], kind: Compression, name: str) -> Iterator[bytes]:
    """A file may hold several streams, with zeros between and after them.

    Python's own readers take a later stream that fails at its start for harmless trailing bytes.
    """
    library, stream = importlib.import_module(kind.module), None
    for block in blocks:
        while block or (stream is not None and not stream.needs_input):
            if stream is None:
                if not (block := block.lstrip(b"\0")):
                    break
                while len(block) < 4 and (more := next(blocks, b"")):
                    block += more
                stream = kind.unpacker(library, block)
            try:
                text, block = stream.decompress(block, block_streams.BLOCK_BYTES), b""
            except MemoryError:
                raise
            except Exception as error:  # Each library has errors of its own.
                raise _damaged(name, error) from None
            if stream.eof:
                block, stream = stream.unused_data, None
            if text:
                yield text
    if stream is not None:
        raise _damaged(name, "they end too early")


def _damaged(name: str, cause: object) -> OlaError:
    return OlaError(
        f"{name}: the compressed data are damaged or cut short ({cause}). "
        "Copy or compress the file again."
    )
