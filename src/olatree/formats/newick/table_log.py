"""Tab-separated logs with a column of Newick trees, as RevBayes writes them."""

import re
from collections.abc import Iterator

import numpy as np

from olatree._base.taxa import CONTROL
from olatree.errors import OlaError
from olatree.formats.newick.piece import TextPiece, heads, is_cut_short, numbered, warn_cut_short
from olatree.formats.streams.chunks import Chunk, lines
from olatree.formats.streams.sniffing import MISSING

_LINE = re.compile(rb"[^\r\n]+")
_TREE_CELL = re.compile(rb"\t((?:\[&[^\]\t]*\] *)*\([^\t]*)")


def _is_heading(line: bytes, earlier: set[bytes]) -> bool:
    """Titles may come first, but just one row of column names."""
    missing = any(MISSING.fullmatch(cell.strip()) for cell in line.split(b"\t"))
    return not missing and not any(b"\t" in heading.strip() for heading in earlier)


def read(blocks: Iterator[bytes], start: Chunk) -> Iterator[TextPiece]:
    count = 0
    headers: set[bytes] = set()
    for chunk in lines(blocks, start):
        spans: list[tuple[int, int]] = []
        names = []
        for line in _LINE.finditer(chunk.text):
            number = count + len(spans) + 1
            cells = list(_TREE_CELL.finditer(chunk.text, *line.span()))
            if line[0].lstrip().startswith(b"#") or line[0].isspace() or line[0] in headers:
                continue
            if len(cells) == 1:
                first = cells[0].start(1)
                tree = cells[0][1].rstrip()
                spans.append((first, first + len(tree.removesuffix(b";"))))
                names.append(CONTROL.sub("", line[0].partition(b"\t")[0].decode()).strip())
            elif cells:
                raise OlaError(
                    f"{chunk.place(line.start(), number)}: this row has {len(cells)} trees. "
                    "Keep the first column and one column of trees, as with: cut -f 1,5"
                )
            elif number == 1 and _is_heading(line[0], headers):
                headers.add(line[0])
            elif line.end() == len(chunk.text):
                warn_cut_short(chunk.place(line.start(), number))
            else:
                raise OlaError(
                    f"{chunk.place(line.start(), number)}: this row of the table has no tree. "
                    "Repair or remove it."
                )
        if spans:
            texts = numbered(heads(chunk, np.array(spans, np.int64), nexus=False)[1], count)
            texts.names = names
            if spans[-1][1] == len(chunk.text) and is_cut_short(texts[-1:]):
                texts = texts[:-1]
            count += len(texts)
            yield texts
