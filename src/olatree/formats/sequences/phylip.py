"""Alignments in PHYLIP's format (Felsenstein), and in its relaxed and PAML forms.

No file says which form it has, so each is tried. The counts in the header tell the right one.
"""

import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np

from olatree._base.limits import check_memory
from olatree.errors import OlaError, counted, shorten
from olatree.formats.sequences.records import Record, as_name

Line = tuple[int, bytes]
Naming = Callable[[bytes], Sequence[bytes]]
"""Parts a line into a name and the rest."""

_BLANKS = b" \t\v\f"
_COUNTS = re.compile(rb"\s*(\d{1,18})[ \t]+(\d{1,18})(?!\S)(.*)")
_HAS_PATTERNS = re.compile(rb"[\sGISC]*P[\sGISC]*")
_CLOSING = re.compile(rb"\s*(//|\(.*,|(?i:codons included))")
_NUCLEOTIDES = b"ACGTURYSWKMBDHVNXacgturyswkmbdhvnx-?.~"
_ENDS_IN_SITES = re.compile(rb"(?=.{10}$)\S+\s+[ACGTUNacgtun?-]+")
_NAMINGS: list[Naming] = [
    lambda line: [*line.split(None, 1), b""][:2],  # relaxed: up to a blank
    lambda line: [line[:10], line[10:]],  # strict: ten columns
    lambda line: [*re.split(rb"  |\t", line.strip(), maxsplit=1), b""][:2],  # PAML: two blanks
]


class _MisfitError(Exception):
    """The lines are not in the form that was tried, which had found a place for so many letters."""

    def __init__(self, letters: int, line: int, cause: str) -> None:
        self.letters, self.line, self.cause = letters, line, cause


def read(text: bytes, source: str) -> list[Record]:
    (start, header), *lines = ((n, x) for n, x in enumerate(text.split(b"\n"), 1) if x.strip())
    counts = _COUNTS.match(header)
    if counts is None or not int(counts[1]) * int(counts[2]):
        raise OlaError(
            f"{source}, line {start}: PHYLIP starts with two counts above 0. Correct them."
        )
    flags, count, sites = counts[3].upper(), int(counts[1]), int(counts[2])
    lines = _rows(lines, flags, source)
    if _HAS_PATTERNS.fullmatch(flags):
        lines, repeats = _pattern_counts(lines, sites, f"{source}, line {start}")
        records = _records(lines, count, sites, source, start)
        return [record._replace(letters=_repeated(record.letters, repeats)) for record in records]
    return _records(lines, count, sites, source, start)


def _records(lines: list[Line], count: int, sites: int, source: str, start: int) -> list[Record]:
    readings, misfits = [], []
    for skipped in (_BLANKS, _BLANKS + b"0123456789"):  # PAML passes over the numbers of sites.
        rows = [(number, line) for number, line in lines if line.translate(None, skipped)]
        for layout, naming in itertools.product((_interleaved, _sequential), _NAMINGS):
            try:
                readings.append(layout(_Reading(count, sites, naming, skipped), rows))
            except _MisfitError as misfit:
                misfits.append(misfit)
        if readings:
            return _the_one(readings, source)
    best = max(misfits, key=lambda misfit: misfit.letters)
    raise OlaError(f"{source}, line {best.line or start}: {best.cause}")


def _rows(lines: list[Line], flags: bytes, source: str) -> list[Line]:
    """Without PAML's line of genes, and the remarks or trees that close the file."""
    if b"G" in flags and lines and re.fullmatch(rb"\s*G[\s\d]+", lines[0][1]):
        lines = lines[1:]
    lines = list(itertools.takewhile(lambda line: not _CLOSING.match(line[1]), lines))
    if _HAS_PATTERNS.fullmatch(flags):
        return lines
    if lines and lines[-1][1].strip().isdigit():
        lines = lines[:-1]  # the number of trees
    for (number, line), _ in itertools.pairwise(lines):
        if re.fullmatch(rb"\s*\d+\s+\d+\s*", line) and b"I" not in flags:
            raise OlaError(
                f"{source}, line {number}: a second PHYLIP alignment starts here. Give just one."
            )
    return lines


def _pattern_counts(lines: list[Line], patterns: int, place: str) -> tuple[list[Line], list[int]]:
    """PAML's format P gives each distinct column once, and at the end how often it occurs."""
    rows = list(itertools.takewhile(lambda line: not re.fullmatch(rb"[\d\s]+", line[1]), lines))
    words = b" ".join(line for _, line in lines[len(rows) :]).split()
    if len(words) != patterns or not all(word.isdigit() and len(word) < 12 for word in words):
        raise OlaError(
            f"{place}: the P says that the sequences are patterns, but {patterns:,} counts do not "
            "follow them. Give a count for each column, or remove the P."
        )
    repeats = list(map(int, words))
    check_memory(sum(repeats) * len(rows), f"{place}: these sites", "Correct their counts.")
    return rows, repeats


def _repeated(letters: bytes, repeats: list[int]) -> bytes:
    return np.frombuffer(letters, np.uint8).repeat(repeats).tobytes()


def _the_one(readings: list[list[Record]], source: str) -> list[Record]:
    def foreign_letters(records: list[Record]) -> int:
        return sum(len(record.letters.translate(None, _NUCLEOTIDES)) for record in records)

    distinct: dict[tuple[bytes, ...], list[Record]] = {}
    for records in readings:
        distinct.setdefault(tuple(record.letters for record in records), records)
    best, *others = sorted(distinct.values(), key=foreign_letters)
    if others and not foreign_letters(others[0]):
        raise OlaError(
            f"{source}: this PHYLIP file can be read as sequential or as interleaved, with "
            "different results. Put each sequence on one line, or save it as FASTA."
        )
    return best


class _Reading:
    """One attempt at the sequences."""

    def __init__(self, count: int, sites: int, naming: Naming, skipped: bytes) -> None:
        self.count, self.sites, self.naming, self.skipped = count, sites, naming, skipped
        self.rows: list[tuple[bytes, bytearray, int]] = []
        self.last_line = 0

    def start(self, number: int, line: bytes) -> None:
        if len(self.rows) == self.count:
            raise self._misfit(
                number,
                f"more follows the {counted(self.count, 'sequence')} of the PHYLIP header. Correct "
                "its counts, or remove the rest.",
            )
        name, rest = self.naming(line)
        if not name.strip():
            raise self._misfit(number, "this PHYLIP sequence has no name. Give it one.")
        self.rows.append((name.strip(), bytearray(), number))
        self.extend(-1, number, rest)

    def extend(self, row: int, number: int, text: bytes) -> None:
        name, letters, _ = self.rows[row]
        letters += text.translate(None, self.skipped)
        self.last_line = number
        if len(letters) > self.sites:
            raise self._wrong_length(name, len(letters), number)

    def records(self) -> list[Record]:
        for name, letters, number in self.rows:
            if len(letters) < self.sites:
                raise self._wrong_length(name, len(letters), number)
        if len(self.rows) < self.count:
            raise self._misfit(
                self.last_line,
                f"the file ends after {counted(len(self.rows), 'sequence')}, but its PHYLIP header "
                f"says {self.count:,}. If it was cut short, copy it again.",
            )
        if all(_ENDS_IN_SITES.fullmatch(name) for name, _, _ in self.rows):
            raise _MisfitError(0, 0, "")  # A count that is too low has pushed sites into the names.
        return [Record(as_name(name), bytes(letters), line) for name, letters, line in self.rows]

    def _wrong_length(self, name: bytes, length: int, line: int) -> _MisfitError:
        return self._misfit(
            line,
            f"the sequence {shorten(as_name(name))!r} has {counted(length, 'site')}, but the "
            f"PHYLIP header says {self.sites:,}. Correct one of them, or if the file was cut "
            "short, copy it again.",
        )

    def _misfit(self, line: int, cause: str) -> _MisfitError:
        return _MisfitError(sum(min(len(row[1]), self.sites) for row in self.rows), line, cause)


def _sequential(reading: _Reading, lines: list[Line]) -> list[Record]:
    for number, line in lines:
        if reading.rows and len(reading.rows[-1][1]) < reading.sites:
            reading.extend(-1, number, line)
        else:
            reading.start(number, line)
    return reading.records()


def _interleaved(reading: _Reading, lines: list[Line]) -> list[Record]:
    for number, line in lines[: reading.count]:
        reading.start(number, line)
    later = lines[reading.count :]
    # Some programs repeat the names in every block.
    names = (reading.naming(line)[0].strip() for _, line in later)
    has_names = all(name == row[0] for name, row in zip(names, itertools.cycle(reading.rows)))
    for index, (number, line) in enumerate(later):
        if len(reading.rows[index % reading.count][1]) == reading.sites:
            reading.start(number, line)
        reading.extend(
            index % reading.count, number, reading.naming(line)[1] if has_names else line
        )
    return reading.records()
