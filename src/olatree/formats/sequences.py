"""Files of aligned sequences: FASTA, and a few other formats through Biopython."""

import io
import re

from olatree.errors import MissingPackageError, OlaError, require, shorten
from olatree.formats.streams import sniffing
from olatree.formats.streams.sources import Source

_OTHER_FORMATS = {
    "NEXUS": (rb"(?i)#NEXUS", "nexus"),
    "PHYLIP": (rb"\d+[ \t]+\d+\s", "phylip-relaxed"),
    "Clustal": (rb"CLUSTAL|MUSCLE", "clustal"),
    "Stockholm": (rb"# STOCKHOLM", "stockholm"),
}


def read_sequences(source: Source) -> list[tuple[str, bytes]]:
    """The title and the letters of each record."""
    text = source.text().replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b"\x1a")
    sniffing.refuse_binary(text, source.name)
    for name, (opening, format) in _OTHER_FORMATS.items():
        if re.match(opening, text[:4096].lstrip()):
            return _through_biopython(text, source.name, name, format)
    return _fasta(text, source.name)


def _fasta(text: bytes, source: str) -> list[tuple[str, bytes]]:
    records: list[tuple[str, list[bytes]]] = []
    for number, line in enumerate(text.split(b"\n"), 1):
        # Files that were joined may each have begun with a byte order mark.
        line = line.removeprefix(b"\xef\xbb\xbf").strip()
        if line.startswith(b">"):
            records.append((_title(line[1:], f"{source}, line {number}"), []))
        elif line and not line.startswith((b";", b"#")):
            if not records:
                start = shorten(line[:100].decode(errors="replace"), 30)
                raise OlaError(
                    f"{source}, line {number}: {start!r} is not the title of a sequence. Give "
                    "an alignment in FASTA, where a title starts with '>'."
                )
            records[-1][1].append(line)
    return [(title, b"".join(lines)) for title, lines in records]


def _title(line: bytes, place: str) -> str:
    try:
        title = line.decode().strip()
    except UnicodeDecodeError:
        raise OlaError(f"{place}: this title is not UTF-8. Save the file as UTF-8.") from None
    if not title:
        raise OlaError(f"{place}: this sequence has no name. Put one after the '>'.")
    return title


def _through_biopython(text: bytes, source: str, name: str, format: str) -> list[tuple[str, bytes]]:
    try:
        reader = require("Bio.AlignIO", "biopython")
    except MissingPackageError:
        raise MissingPackageError(
            f"{source} is in the {name} format. Save it as FASTA, or pip install biopython."
        ) from None
    try:
        records = reader.read(io.StringIO(text.decode().lstrip()), format)
    except Exception as error:  # Each of its parsers has errors of its own.
        raise OlaError(
            f"Biopython cannot read {source} as a {name} alignment ({shorten(str(error), 200)}). "
            "Save it as FASTA."
        ) from None
    # Its NEXUS parser renames a repeated name, which must stay an error here.
    return [(re.sub(r"\.copy\d*$", "", record.id), bytes(record.seq)) for record in records]
