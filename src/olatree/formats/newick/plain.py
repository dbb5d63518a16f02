"""Reads plain Newick files."""

from collections.abc import Iterator

import numpy as np

from olatree._base.arrays import Bools, Ints
from olatree.errors import OlaError, counted, shorten, warn
from olatree.formats.newick.piece import TextPiece
from olatree.formats.newick.statements import heads, is_cut_short, numbered
from olatree.formats.streams.chunks import Chunk, statements


def read(blocks: Iterator[bytes], start: Chunk, count: int = 0) -> Iterator[TextPiece]:
    """`count` trees of the source precede these blocks."""
    promised = 0.0
    for chunk, spans, ended in statements(blocks, start, nexus=False):
        is_tree, texts, stated = heads(chunk, spans, nexus=False)
        promised += stated
        for rows in stretches(is_tree):
            trees = numbered(texts[rows], count)
            if ended or _is_last_tree(trees):
                trees.check_names()
                count += len(trees)
                yield trees
    if promised and promised != count:
        warn(
            f"{start.source} holds {counted(count, 'tree')}, but its line of counts says "
            f"{promised:.0f}. All were read, though PAML would go by the count."
        )


def stretches(wanted: Bools) -> list[slice]:
    """The stretches in which a mask is true."""
    if wanted.all():
        return [slice(0, len(wanted))] if len(wanted) else []
    edges: Ints = np.flatnonzero(np.diff(wanted, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def _is_last_tree(last: TextPiece) -> bool:
    """Whether the text after the last semicolon should be read as a tree."""
    text, start = last.chunk.text, last.spans[0, 0]
    if text.startswith((b'"(', b"'("), start):
        raise OlaError(f"{last.chunk.place(start)}: the whole tree is in quotes. Remove them.")
    if text.find(b"(", start) >= 0 or text.find(b";", start) >= 0:
        return not is_cut_short(last)
    found = shorten(text[start : start + 80].decode("utf-8", "ignore").strip(), 40)
    if last.numbers[0] == 1:
        raise OlaError(
            f"{last.chunk.place(start)}: found no trees, but {found!r}. olatree reads Newick, "
            "NEXUS, table logs and its own codes. "
            "In Python, read takes a path and parse takes text."
        )
    warn(f"{last.chunk.place(start)}: {found!r} after the last tree was passed over.")
    return False
