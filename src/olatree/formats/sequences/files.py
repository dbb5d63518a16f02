"""Tells the format of an alignment, and reads FASTA. Clustal and Stockholm need Biopython."""

import io
import re

from olatree.errors import MissingPackageError, OlaError, require, shorten
from olatree.formats.sequences import nexus, phylip
from olatree.formats.sequences.records import Record
from olatree.formats.streams import sniffing
from olatree.formats.streams.sources import Source

_THROUGH_BIOPYTHON = {"Clustal": rb"CLUSTAL|MUSCLE", "Stockholm": rb"# STOCKHOLM"}


def read_sequences(source: Source) -> list[Record]:
    text = source.text().replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b"\x1a")
    text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    sniffing.refuse_binary(text, source.name)
    head = text[: sniffing.HEAD_BYTES].lstrip()
    if re.match(rb"(?i)#NEXUS|\[|begin\s", head):
        return nexus.read(text, source.name)
    if re.match(rb"\d+[ \t]+\d+(?!\S)", head):
        return phylip.read(text, source.name)
    for name, opening in _THROUGH_BIOPYTHON.items():
        if re.match(opening, head):
            return _through_biopython(text, source.name, name)
    return _fasta(text, source.name)


def _fasta(text: bytes, source: str) -> list[Record]:
    records: list[tuple[str, list[bytes], int]] = []
    for number, line in enumerate(text.split(b"\n"), 1):
        # Files that were joined may each have begun with a byte order mark.
        line = line.removeprefix(b"\xef\xbb\xbf").strip()
        if line.startswith(b">"):
            records.append((_title(line[1:], f"{source}, line {number}"), [], number))
        elif line and not line.startswith((b";", b"#")):
            if not records:
                start = shorten(line[:100].decode(errors="replace"), 30)
                raise OlaError(
                    f"{source}, line {number}: {start!r} is not the title of a sequence. Give "
                    "an alignment in FASTA, where a title starts with '>', in PHYLIP or in NEXUS."
                )
            records[-1][1].append(line)
    return [Record(title, b"".join(lines), number) for title, lines, number in records]


def _title(line: bytes, place: str) -> str:
    try:
        title = line.decode().strip()
    except UnicodeDecodeError:
        raise OlaError(f"{place}: this title is not UTF-8. Save the file as UTF-8.") from None
    if not title:
        raise OlaError(f"{place}: this sequence has no name. Put one after the '>'.")
    return title


def _through_biopython(text: bytes, source: str, name: str) -> list[Record]:
    try:
        reader = require("Bio.AlignIO", "biopython")
    except MissingPackageError:
        raise MissingPackageError(
            f"{source} is in the {name} format. Save it as FASTA, or pip install biopython."
        ) from None
    try:
        records = reader.read(io.StringIO(text.decode().lstrip()), name.lower())
    except Exception as error:  # Each of its parsers has errors of its own.
        raise OlaError(
            f"Biopython cannot read {source} as a {name} alignment ({shorten(str(error), 200)}). "
            "Save it as FASTA."
        ) from None
    return [Record(record.id, bytes(record.seq)) for record in records]
