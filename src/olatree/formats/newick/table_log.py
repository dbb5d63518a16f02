"""Tab-separated logs with a column of Newick trees, as RevBayes writes them."""

import re
from collections.abc import Iterator

import numpy as np

from olatree._base.arrays import Int64s
from olatree._base.taxa import CONTROL
from olatree.errors import OlaError
from olatree.formats.newick.piece import TextPiece
from olatree.formats.newick.statements import heads, is_cut_short, numbered, warn_cut_short
from olatree.formats.streams.chunks import Chunk, lines
from olatree.formats.streams.sniffing import MISSING

_LINE = re.compile(rb"[^\r\n]+")
_TREE_CELL = re.compile(rb"(?<![^\t\r\n])[ \"]*+((?:\[&[^\]\t]*\] *)*\([^\t]*)")
_REPLICATE = b"Replicate_ID"


class _Log:
    """What the rows so far say about those that follow."""

    def __init__(self) -> None:
        self.headings: set[bytes] = set()
        self.columns: list[bytes] = []
        self.count = 0

    def trees_in(self, chunk: Chunk) -> TextPiece | None:
        cells = list(self._tree_cells(chunk))
        if not cells:
            return None
        spans = list(map(_tree_span, cells))
        trees = numbered(heads(chunk, np.array(spans, np.int64), nexus=False).trees, self.count)
        rows = [_other_cells(cell) for cell in cells]
        trees.names = [CONTROL.sub("", row[0].decode()).strip() for row in rows]
        trees.from_revbayes = self._is_revbayes(cells[0][0])
        trees.cells = {
            name: [row[column] if column < len(row) else b"" for row in rows]
            for column, name in enumerate(self.columns)
            if any(column < len(row) and row[column] for row in rows)
        }
        if _REPLICATE in self.columns:
            trees.runs = _replicates(trees)
        if spans[-1][1] == len(chunk.text) and is_cut_short(trees[-1:]):
            trees = trees[:-1]
        self.count += len(trees)
        return trees

    def _tree_cells(self, chunk: Chunk) -> Iterator[re.Match[bytes]]:
        number = self.count + 1
        for line in _LINE.finditer(chunk.text):
            if line[0].lstrip().startswith(b"#") or line[0].isspace() or line[0] in self.headings:
                continue
            cells = list(_TREE_CELL.finditer(chunk.text, *line.span()))
            if len(cells) == 1:
                yield cells[0]
                number += 1
            elif cells:
                raise OlaError(
                    f"{chunk.place(line.start(), number)}: this row has {len(cells)} trees. "
                    "Keep the first column and one column of trees, as with: cut -f 1,5"
                )
            elif number == 1 and self._is_heading(line[0]):
                self.headings.add(line[0])
                self.columns = [cell.strip(b' "') for cell in line[0].rstrip().split(b"\t")]
            elif line.end() == len(chunk.text):
                warn_cut_short(chunk.place(line.start(), number))
            else:
                raise OlaError(
                    f"{chunk.place(line.start(), number)}: this row of the table has no tree, but "
                    f"{line[0][-40:].decode('utf-8', 'ignore')!r}. Repair or remove it."
                )

    def _is_heading(self, line: bytes) -> bool:
        """Titles may come first, but just one row of column names."""
        missing = any(MISSING.fullmatch(cell.strip()) for cell in line.split(b"\t"))
        return not missing and not any(b"\t" in heading.strip() for heading in self.headings)

    def _is_revbayes(self, tree: bytes) -> bool:
        return b"Iteration" in self.columns or self.columns == [b"psi"] or b"[&index=" in tree


def _replicates(trees: TextPiece) -> Int64s:
    cells = trees.cells.get(_REPLICATE, [b""])
    for row, cell in enumerate(cells):
        if not cell.isdigit() or len(cell) > 9:
            raise OlaError(
                f"{trees.place(row)}: the Replicate_ID {cell.decode()!r} is not a whole number, so "
                "the run of this tree is unknown. Repair or remove the row."
            )
    return np.array(list(map(int, cells)), np.int64)


def _tree_span(cell: re.Match[bytes]) -> tuple[int, int]:
    text = cell[1].rstrip()
    if b'"' in cell[0][: cell.start(1) - cell.start()]:  # as R and spreadsheets save it
        text = text.removesuffix(b'"').rstrip()
    return cell.start(1), cell.start(1) + len(text.removesuffix(b";"))


def _other_cells(tree: re.Match[bytes]) -> list[bytes]:
    """The cells of a tree's row, with its own left empty."""
    line = tree.string
    cells = (line[tree.pos : tree.start()] + line[tree.end() : tree.endpos]).split(b"\t")
    return [cell.strip().strip(b'"') for cell in cells]


def read(blocks: Iterator[bytes], start: Chunk) -> Iterator[TextPiece]:
    return filter(None, map(_Log().trees_in, lines(blocks, start)))
