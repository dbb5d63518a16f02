"""Reads gzip streams, and writes one from blocks that are compressed side by side."""

import io
import struct
import zlib
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any

from zlib_ng import zlib_ng

try:
    from isal import igzip_lib, isal_zlib
except ImportError:  # It has no wheel for Windows on ARM.
    igzip_lib = isal_zlib = None  # type: ignore[assignment]

BLOCK_BYTES = 2**19
_WINDOW_BYTES = 2**15
_SAMPLE_BYTES = 2**17
_BLOCKS_A_CHOICE = 256
_MOST_GROWTH = 1.13

Method = tuple[Any, int]
"""A library with zlib's interface, and a level."""

_USUAL: Method = zlib, 6
_QUICKER: list[Method] = [(isal_zlib or zlib_ng, 2), (zlib_ng, 4), (zlib_ng, 6)]

# Without a name or a time in it, the output is the same from run to run.
_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
_EMPTY_LAST_BLOCK = b"\x03\0"


class _Inflater:
    """zlib-ng with the interface of Python's other decompressors."""

    def __init__(self) -> None:
        self._stream = zlib_ng.decompressobj(16 + zlib.MAX_WBITS)
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        text: bytes = self._stream.decompress(self._stream.unconsumed_tail + data, most)
        self.needs_input = len(text) < most
        self.eof, self.unused_data = self._stream.eof, self._stream.unused_data
        return text


def unpacker(head: bytes) -> Any:
    """isal is quicker, but fails on a checksum of the header that comes in two blocks."""
    has_header_checksum = len(head) > 3 and head[3] & 2
    if igzip_lib is None or has_header_checksum:
        return _Inflater()
    return igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_GZIP)


def _deflated(block: bytes, before: bytes, method: Method) -> bytes:
    """It may refer to the text `before` it. It ends on a whole byte, so that another can follow."""
    library, level = method
    packer = library.compressobj(
        level, zlib.DEFLATED, -zlib.MAX_WBITS, zdict=before[-_WINDOW_BYTES:]
    )
    return bytes(packer.compress(block) + packer.flush(zlib.Z_SYNC_FLUSH))


def _quickest_for(block: bytes) -> Method:
    """How much room speed costs depends on the text: most where whole trees repeat."""
    sample = block[-_SAMPLE_BYTES:], block[:-_SAMPLE_BYTES]
    most = _MOST_GROWTH * len(_deflated(*sample, _USUAL))
    return next((method for method in _QUICKER if len(_deflated(*sample, method)) <= most), _USUAL)


class GzipWriter(io.RawIOBase):
    def __init__(self, file: IO[bytes], threads: int) -> None:
        self._file, self._threads, self._pool = file, threads, ThreadPoolExecutor(threads)
        self._waiting, self._last = bytearray(), b""
        self._started: deque[Future[bytes]] = deque()
        self._method, self._size, self._checksum = _USUAL, 0, 0
        file.write(_HEADER)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        rest = given = memoryview(data).cast("B")
        while len(self._waiting) + len(rest) >= BLOCK_BYTES:
            room = BLOCK_BYTES - len(self._waiting)
            block, rest = b"".join([self._waiting, rest[:room]]), rest[room:]
            self._waiting.clear()
            if self._size // BLOCK_BYTES % _BLOCKS_A_CHOICE == 0:
                self._method = _quickest_for(block)
            self._start(block)
        self._waiting += rest
        return len(given)

    def _start(self, block: bytes) -> None:
        self._size, self._checksum = self._size + len(block), zlib_ng.crc32(block, self._checksum)
        self._started.append(self._pool.submit(_deflated, block, self._last, self._method))
        self._last = block
        while len(self._started) > 3 * self._threads:
            self._file.write(self._started.popleft().result())

    def __exit__(self, failure: type[BaseException] | None, *details: Any) -> None:
        """After a failure the stream gets no end, so that no reader takes it for whole."""
        with self._pool:
            if failure is None:
                self._start(bytes(self._waiting))
                self._file.writelines(future.result() for future in self._started)
                trailer = struct.pack("<II", self._checksum, self._size % 2**32)
                self._file.write(_EMPTY_LAST_BLOCK + trailer)
        self.close()
