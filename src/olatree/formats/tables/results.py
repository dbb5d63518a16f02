"""Result tables that open in a spreadsheet with their names as text."""

import csv
import io
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import int32
from olatree._base.threads import row_blocks
from olatree._kernels.text import table
from olatree.trees import Trees


def text_cell(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + name if name.lstrip().startswith(("=", "+", "-", "@")) else name


def table_text(rows: Iterable[Iterable[object]], separator: str) -> bytes:
    """None becomes NA."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [
            "NA" if cell is None else text_cell(cell) if isinstance(cell, str) else cell
            for cell in row
        ]
        for row in rows
    )
    return text.getvalue().encode()


def tree_labels(trees: Trees) -> list[str]:
    """The trees' names, numbered where they repeat or are absent."""
    names = trees.names or [""] * len(trees)
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name}#{number}" if name else str(number)
        for number, name in enumerate(names, 1)
    ]


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value


def matrix_text(
    matrix: NDArray[Any], rows: Sequence[str], columns: Sequence[str], separator: str
) -> Iterator[bytes]:
    yield table_text([["tree", *columns]], separator)
    for block in row_blocks(*matrix.shape):
        if np.issubdtype(matrix.dtype, np.integer):
            text = table.write(int32(matrix[block]), None, None, None, None, ord(separator))
        else:
            text = table_text((map(_number, row) for row in matrix[block].tolist()), separator)
        labels = table_text(([label] for label in rows[block]), separator).splitlines()
        lines = zip(labels, text.splitlines(keepends=True), strict=True)
        yield b"".join(map(separator.encode().join, lines))
