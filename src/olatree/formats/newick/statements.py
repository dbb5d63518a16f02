"""Which statements of a chunk are trees, and whether the last one was cut short."""

from typing import NamedTuple

import numpy as np

from olatree._base.arrays import Bools, Int64s
from olatree._kernels import Fault
from olatree._kernels.text import heads as head_kernel
from olatree.errors import warn
from olatree.formats.newick.piece import TextPiece
from olatree.formats.pieces.options import Options
from olatree.formats.streams.chunks import Chunk


class Heads(NamedTuple):
    is_tree: Bools
    trees: TextPiece  # all the statements as if they were trees, still unnumbered
    promised: float  # the trees that lines of counts announce


def heads(chunk: Chunk, spans: Int64s, nexus: bool) -> Heads:
    starts = spans[:, 0].copy()
    kinds, tags, weights, names, promised, odd_names = head_kernel.heads(chunk.text, spans, nexus)
    if (bad := kinds == head_kernel.Kind.BAD_WEIGHT).any():
        raise chunk.error(Fault("bad_weight", spans[bad.argmax(), 0]))
    trees = TextPiece(chunk, spans, starts, np.arange(len(spans)), tags, weights, names)
    trees.has_odd_names = odd_names
    return Heads(kinds == head_kernel.Kind.TREE, trees, promised)


def numbered(texts: TextPiece, before: int) -> TextPiece:
    texts.numbers = np.arange(before + 1, before + 1 + len(texts))
    return texts


def is_cut_short(last: TextPiece) -> bool:
    """Whether a last tree with no semicolon is still being written. If so, warn of it."""
    try:
        last.batch(Options(anonymous=True, order="file")).root(0)
    except Fault as fault:
        after = last.chunk.text[fault.offset : last.spans[0, 1]].strip()
        at_end = not any(mark in after for mark in (b";", b"\n", b"\r"))
        if fault.reason == "bad_length":
            at_end = at_end and not after.strip(b"+-.eE0123456789")
        cut = fault.reason in (
            "unfinished",
            "open_comment",
            "open_quote",
            "bad_length",
            "open_brace",
            "bad_history",
        )
        if cut and at_end and last.numbers[0] > 1:
            warn_cut_short(last.place(0))
            return True
    finally:
        last._batch = None
    return False


def warn_cut_short(place: str) -> None:
    warn(
        f"{place}: the last tree is incomplete and was left out. "
        "The file was cut short, or its program is still running."
    )
