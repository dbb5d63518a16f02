"""Aligned sequences by name."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from olatree._base.arrays import Int32s
from olatree.errors import OlaError, counted, listing, shorten, warn
from olatree.formats.sequences.files import read_sequences
from olatree.formats.sequences.records import Record
from olatree.formats.streams.sources import FileLike, file_sources
from olatree.score.columns import STATES_OF_BYTE, Columns
from olatree.trees import Trees

AlignmentLike: TypeAlias = Any
"""An `Alignment`, what one can be made of, or a file."""

_ONLY_AMINO_ACIDS = b"EFIJLOPQZ"


class Alignment:
    """Aligned DNA or RNA, which is matched to trees by name. Equal columns are held once.

    Parameters
    ----------
    mapping : mapping from name to sequence
        Or a Biopython alignment or list of records, or a DendroPy character matrix. Sequences
        hold bases, IUPAC's ambiguity codes, and ``-``, in either letter case. ``?``, ``.`` and
        ``~`` stand for missing data.

    Attributes
    ----------
    taxa : tuple of str
    n_sites : int

    Examples
    --------
    >>> ot.score.Alignment({"a": "ACGA", "b": "AC-A", "c": "ucru"})
    <Alignment: 3 sequences of 4 sites, 3 distinct>
    """

    taxa: tuple[str, ...]
    n_sites: int

    def __init__(self, mapping: Mapping[str, Any] | Iterable[Any]) -> None:
        self._hold(list(_records(mapping)), {})

    def _hold(self, records: list[Record], titles: dict[str, int]) -> None:
        if not records:
            raise OlaError("The alignment has no sequences. Give at least one.")
        self.taxa = tuple(record.title for record in records)
        if repeated := [name for name, count in Counter(self.taxa).items() if count > 1]:
            raise OlaError(f"Several sequences are called {listing(repeated)}. Rename them.")
        rows = list(map(_states, records))
        self.n_sites = _common_length(records, rows)
        _warn_of_matching_dots(records)
        self._columns = Columns(np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1))
        self._rows = titles | {name: row for row, name in enumerate(self.taxa)}

    def __repr__(self) -> str:
        sequences, sites = counted(len(self.taxa), "sequence"), counted(self.n_sites, "site")
        return f"<Alignment: {sequences} of {sites}, {len(self._columns.counts):,} distinct>"


def read_alignment(source: FileLike) -> Alignment:
    """Read FASTA, PHYLIP or NEXUS, which may be compressed, from a path or an open file.

    A sequence is named by the first word of its title, or by the whole title if first words
    repeat. Trees may use either. With Biopython installed, Clustal and Stockholm are read too.
    """
    (file,) = file_sources([source])
    records = read_sequences(file)
    first_words = [x._replace(title=(x.title.split() or [x.title])[0]) for x in records]
    counts = Counter(record.title for record in first_words)
    titles = {x.title: row for row, x in enumerate(first_words) if counts[x.title] == 1}
    titles |= {record.title: row for row, record in enumerate(records)}
    are_distinct = len(counts) == len(records)
    alignment = Alignment.__new__(Alignment)
    try:
        alignment._hold(first_words if are_distinct else records, titles)
    except OlaError as error:
        raise OlaError(f"{file.name}: {error}") from None
    return alignment


def as_alignment(alignment: AlignmentLike) -> Alignment:
    if isinstance(alignment, Alignment):
        return alignment
    is_file = isinstance(alignment, str | os.PathLike) or hasattr(alignment, "readline")
    return read_alignment(alignment) if is_file else Alignment(alignment)


def columns_of(alignment: Alignment) -> Columns:
    return alignment._columns


def rows_for(alignment: Alignment, trees: Trees) -> Int32s:
    """The sequence of each taxon. Newick writes a blank as an underscore, so the two match."""
    rows = np.array([alignment._rows.get(name, -1) for name in trees.taxa], np.int32)
    if (rows < 0).any():
        respelled = {name.replace(" ", "_"): row for name, row in alignment._rows.items()}
        for taxon in np.flatnonzero(rows < 0).tolist():
            rows[taxon] = respelled.get(trees.taxa[taxon].replace(" ", "_"), -1)
    is_needed = np.ones(len(rows), bool) if trees.present is None else trees.present.any(axis=0)
    if len(lacking := np.flatnonzero((rows < 0) & is_needed)):
        spare = [alignment.taxa[row] for row in np.setdiff1d(range(len(alignment.taxa)), rows)]
        hint = f" It has {listing(spare)}, which the trees lack." if spare else ""
        raise OlaError(
            f"The alignment has no sequence for {listing([trees.taxa[i] for i in lacking])}.{hint} "
            "Make the names agree, or prune those taxa from the trees."
        )
    if len(shared := np.flatnonzero(np.bincount(rows[is_needed], minlength=1) > 1)):
        names = listing([trees.taxa[i] for i in np.flatnonzero(rows == shared[0])])
        raise OlaError(f"The taxa {names} match one sequence. Make the names agree exactly.")
    return rows


def _records(given: Any) -> Iterator[Record]:
    if hasattr(given, "items"):  # A DendroPy matrix has taxa as its keys.
        pairs = [(getattr(key, "label", key), value) for key, value in given.items()]
    elif hasattr(given, "coordinates"):  # Bio.Align keeps the gaps apart from the records.
        pairs = [(getattr(record, "id", i), given[i]) for i, record in enumerate(given.sequences)]
    else:
        records = list(given) if isinstance(given, Iterable) else [given]
        if not all(hasattr(record, "seq") for record in records):
            raise OlaError(
                f"Cannot make an alignment of {shorten(repr(given))}. Give a mapping from name to "
                "sequence, or read a file with read_alignment."
            )
        pairs = [(record.id, record) for record in records]
    return (Record(str(name), _letters(name, sequence)) for name, sequence in pairs)


def _letters(name: object, sequence: Any) -> bytes:
    sequence = getattr(sequence, "seq", sequence)
    if isinstance(sequence, bytes):
        return sequence
    if not isinstance(sequence, Iterable):
        raise OlaError(f"The sequence of {name!r} is {shorten(repr(sequence))}. Give its letters.")
    return (sequence if isinstance(sequence, str) else "".join(map(str, sequence))).encode()


def _called(record: Record) -> str:
    return f"{record.title!r} (from line {record.line})" if record.line else repr(record.title)


def _states(record: Record) -> bytes:
    letters = record.letters.translate(None, b" \t\r\n")
    states = letters.translate(STATES_OF_BYTE)
    if (site := states.find(0)) >= 0:
        letter = letters[site : site + 4].decode(errors="replace")[0]
        amino_acids = sum(map(letters.upper().count, _ONLY_AMINO_ACIDS))
        remedy = (
            "It looks like a protein, and only DNA and RNA can be scored."
            if amino_acids > len(letters.translate(None, b"-?.~")) / 10
            else "Write a base, an ambiguity code, - for a gap or ? for anything."
        )
        raise OlaError(
            f"The sequence {_called(record)} has {letter!r} at site {site + 1:,}. {remedy}"
        )
    return states


def _common_length(records: list[Record], rows: list[bytes]) -> int:
    lengths = list(map(len, rows))
    ((usual, _),) = Counter(lengths).most_common(1)
    for record, length in zip(records, lengths, strict=True):
        if length != usual:
            raise OlaError(
                f"The sequence {_called(record)} has {counted(length, 'site')}, but "
                f"{records[lengths.index(usual)].title!r} has {usual:,}. Align the sequences first."
            )
    if not usual:
        raise OlaError("The sequences are empty. Put their letters on the lines after their names.")
    return usual


def _warn_of_matching_dots(records: list[Record]) -> None:
    first, *others = (record.letters for record in records)
    dots = sum(letters.count(b".") for letters in others)
    if b"." not in first and dots > sum(map(len, others)) / 2:
        warn(
            "Most letters after the first sequence are dots. They were read as missing data, as "
            "IQ-TREE reads them. If they repeat the first sequence, as in PAML, write them out, or "
            "save the alignment as NEXUS with matchchar=."
        )
