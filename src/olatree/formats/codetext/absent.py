"""The remark that lists a row's absent taxa, as in `# absent=0+4..9`. It is of format version 2."""

import re

import numpy as np

from olatree._base.arrays import Bools, Int64s
from olatree.errors import OlaError
from olatree.formats.streams.chunks import Chunk

_REMARK = re.compile(rb' absent=([^\s,;"]*)')
_RUN = re.compile(rb"(\d{1,9})(?:\.\.(\d{1,9}))?")


def with_remarks(text: bytes, present: Bools) -> bytes:
    lines = text.splitlines()
    for row in np.flatnonzero(~present.all(axis=1)).tolist():
        bounds = np.flatnonzero(np.diff(present[row], prepend=True, append=True)).reshape(-1, 2)
        runs = (f"{a}" if b == a + 1 else f"{a}..{b - 1}" for a, b in bounds.tolist())
        opening = b" absent=" if b"#" in lines[row] else b" # absent="
        lines[row] += opening + "+".join(runs).encode()
    return b"\n".join([*lines, b""])


def present_in(chunk: Chunk, starts: Int64s, taxa: int) -> Bools | None:
    """`starts` are those of the chunk's rows."""
    if b" absent=" not in chunk.text:
        return None
    present = np.ones((len(starts), taxa), bool)
    for remark in _REMARK.finditer(chunk.text):
        row = int(np.searchsorted(starts, remark.start())) - 1
        if row < 0 or re.search(rb"[\r\n]", chunk.text[starts[row] : remark.start()]):
            continue  # It belongs to a row that was commented out.
        for text in remark[1].split(b"+"):
            run = _RUN.fullmatch(text)
            if not run or not int(run[1]) <= int(run[2] or run[1]) < taxa:
                raise OlaError(
                    f"{chunk.place(remark.start(1))}: {text.decode()!r} is not a taxon's number "
                    f"from 0 to {taxa - 1}, nor a run of them such as 4..9. Correct it."
                )
            present[row, int(run[1]) : int(run[2] or run[1]) + 1] = False
    return present
