"""Turns text of any encoding into UTF-8."""

import codecs
import itertools
from collections.abc import Iterator

from olatree._kernels.text.scan import is_ascii
from olatree.errors import OlaError, warn
from olatree.formats.streams.blocks import peek

# What `surrogateescape` makes of each stray byte, mapped to its Windows-1252 meaning.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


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
        if encoding is None and not state[0] and is_ascii(block):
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
