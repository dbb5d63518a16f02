"""Opens a source in whatever format it has, and gives its trees piece by piece."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from importlib import import_module
from typing import Any

from olatree.formats.pieces.protocol import Piece
from olatree.formats.streams import sniffing
from olatree.formats.streams.blocks import peek
from olatree.formats.streams.chunks import Chunk
from olatree.formats.streams.compression import unpacked
from olatree.formats.streams.sources import Source, spooled
from olatree.formats.streams.unicode import as_utf8

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

# Format: the module whose `read` cuts it into pieces. Only the one that is needed is imported.
_TEXT_READERS = {
    "newick": "olatree.formats.newick.plain",
    "nexus": "olatree.formats.newick.nexus",
    "tablelog": "olatree.formats.newick.table_log",
    "ms": "olatree.formats.newick.simulations",
    "codetext": "olatree.formats.codetext.rows",
}


def pieces_of(source: Source, encoding: str | None = None) -> Generator[Piece, None, None]:
    if source.path and source.is_folder:
        from olatree.formats.store import zarr_reader

        source.format = "zarr"
        yield from zarr_reader.pieces(zarr_reader.Store(source.path))
        return
    with closing(source.blocks()) as raw:
        head, blocks = peek(unpacked(raw, source.name), lambda head: len(head) >= 8)
        if head.startswith(ZIP_MAGIC):
            source.format = "npz"
            yield from _archive_pieces(source, blocks)
            return
        sniffing.refuse_binary(head, source.name)
        text: Iterator[bytes] = filter(None, as_utf8(blocks, source.name))
        head, text = peek(text, sniffing.is_enough)
        format = source.format = sniffing.text_format(head, source.name)
        del head
        options: Any = {
            "codetext": {"encoding": encoding},
            "nexus": {"others": source.other_blocks},
        }
        yield from text_reader(format)(text, Chunk(source.name, b""), **options.get(format, {}))


def text_reader(format: str) -> Callable[..., Iterator[Piece]]:
    read: Callable[..., Iterator[Piece]] = import_module(_TEXT_READERS[format]).read
    return read


def _archive_pieces(source: Source, blocks: Iterator[bytes]) -> Iterator[Piece]:
    from olatree.formats.store import npz

    if source.path and source.size is not None:
        with source.path.open("rb") as file:
            if file.read(4) in ZIP_MAGIC:
                yield from npz.read(file, source.name)
                return
    with spooled(blocks, source.name) as copy:
        yield from npz.read(copy, source.name)
