"""The output of ms (Hudson 2002), and of the simulators that imitate it."""

import re
from collections.abc import Iterator

import numpy as np

from olatree.errors import OlaError
from olatree.formats.newick.piece import TextPiece
from olatree.formats.newick.statements import heads, is_cut_short, numbered
from olatree.formats.streams.chunks import Chunk, lines

# Only the lines of trees hold a parenthesis. With recombination, a count of sites comes first.
_LINE_WITH_PARENTHESIS = re.compile(rb"(?<![^\r\n])([^\r\n()]*+)[()][^\r\n]*")
_SITE_COUNT = re.compile(rb"\s*(?:\[[^\]]*\]\s*)?")


def read(blocks: Iterator[bytes], start: Chunk) -> Iterator[TextPiece]:
    count = 0
    for chunk in lines(blocks, start):
        spans: list[tuple[int, int]] = []
        for line in _LINE_WITH_PARENTHESIS.finditer(chunk.text):
            if not _SITE_COUNT.fullmatch(line[1]):
                raise OlaError(
                    f"{chunk.place(line.start(), count + len(spans) + 1)}: in the output of ms, "
                    "a tree must start its line. Repair or remove this one."
                )
            spans.append((line.end(1), line.start() + len(line[0].rstrip().removesuffix(b";"))))
        if spans:
            trees = numbered(heads(chunk, np.array(spans, np.int64), nexus=False).trees, count)
            if spans[-1][1] == len(chunk.text) and is_cut_short(trees[-1:]):
                trees = trees[:-1]
            count += len(trees)
            yield trees
