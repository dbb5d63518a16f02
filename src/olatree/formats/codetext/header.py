"""The `#` lines that open code text."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import unquote

from olatree._base.numbering import entries_for, fewest_taxa
from olatree._base.taxa import Taxa
from olatree.errors import OlaError
from olatree.formats.pieces.options import ENCODING_NAMES
from olatree.formats.pieces.versions import check_version
from olatree.formats.streams.chunks import Chunk
from olatree.trees import Trees, taxa_of

if TYPE_CHECKING:
    from olatree.formats.codetext.encodings import Encoding

# A header line is one cell that starts with #, so a spreadsheet runs no name as a formula.
_UNSAFE = re.compile(r"""(?m)[^\S\n]|[,;"%]|^[-+=@]""")
_NAMES_A_LINE = 100
OPENING = re.compile(rb'"?# olatree codes')
_STRAY_HEADER = re.compile(rb"#[ \t]*(?:rooting|taxa|encoding):")
_HEADER_LINE = re.compile(rb'"?#[ \t]*(olatree codes|rooting|taxa|encoding)\b:?([^\r\n]*)')


@dataclass
class Header:
    rooted: bool | None = None
    names: list[str] = field(default_factory=list)
    taxa: Taxa | None = None
    encoding: str = "ola"

    def read(self, chunk: Chunk) -> Chunk:
        """Take in the header lines that open a chunk, and return the rest of it."""
        for line in re.finditer(rb"[^\r\n]+", chunk.text):
            text = line[0].strip()
            if text.strip(b'",; \t') and not text.startswith((b"#", b'"#', b"sep=")):
                return chunk.rest(line.start())
            self._take(text, chunk.source)
        return Chunk(chunk.source, b"")

    def _take(self, line: bytes, source: str) -> None:
        if not (match := _HEADER_LINE.match(line)):
            return
        value = match[2].decode().strip(' \t",;')
        if match[1] == b"taxa":
            self.names += [unquote(name) if "%" in name else name for name in value.split()]
        elif match[1] == b"encoding":
            if value not in ENCODING_NAMES:
                raise OlaError(f"{source}: the encoding {value!r} is unknown. Upgrade olatree.")
            self.encoding = value
        elif match[1] == b"rooting":
            if value.lower() not in ("rooted", "unrooted"):
                raise OlaError(f"{source}: the rooting {value!r} must be rooted or unrooted.")
            self.rooted = value.lower() == "rooted"
        else:
            version = re.search(r"format version (\d{1,9})", value)
            check_version(int(version[1]) if version else 0, source)

    def width(self, source: str, asked: str | None) -> int | None:
        """Check the finished header, and give the values in a row if it names the taxa."""
        if asked not in (None, self.encoding):
            raise OlaError(
                f"The header of {source} says that its rows are {self.encoding}, not {asked}. "
                "Leave out --from (encoding=)."
            )
        if not self.names and self.rooted is None:
            return None
        if self.rooted is None or len(self.names) < fewest_taxa(self.rooted):
            raise OlaError(
                f"{source}: the header needs both a '# rooting:' and a '# taxa:' line. "
                "Restore the missing one, or remove the whole header."
            )
        self.taxa = Taxa.checked(self.names, f"the taxa of {source}")
        entries = entries_for(len(self.taxa), bool(self.rooted))
        return entries if self.encoding == "ola" else other_encoding(self.encoding).width(entries)


def other_encoding(encoding: str) -> "Encoding":
    from olatree.formats.codetext.encodings import ENCODINGS

    return ENCODINGS[encoding]


def sections(chunk: Chunk) -> Iterator[Chunk]:
    """Files that were joined end to end have a header each."""
    openings = OPENING.finditer(chunk.text) if b"# olatree" in chunk.text else ()
    cuts = [0, *(match.start() for match in openings if match.start()), len(chunk.text)]
    for start, stop in itertools.pairwise(cuts):
        yield Chunk(chunk.source, chunk.text[start:stop], *chunk.position(start))


def refuse_stray_header(chunk: Chunk) -> None:
    if b"#" in chunk.text and (stray := _STRAY_HEADER.search(chunk.text)):
        raise OlaError(
            f"{chunk.place(stray.start())}: a header line stands among the codes. Start each "
            "joined file with its '# olatree codes' line, or read them as two files."
        )


def header_text(trees: Trees, encoding: str, version: int) -> bytes:
    def escape(match: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in match[0].encode())

    names = _UNSAFE.sub(escape, taxa_of(trees).blob.decode()).splitlines()
    header = [
        f"# olatree codes (format version {version})",
        f"# rooting: {'rooted' if trees.rooted else 'unrooted'}",
    ]
    if encoding != "ola":
        header.append(f"# encoding: {encoding}")
    for start in range(0, len(names), _NAMES_A_LINE):
        header.append("# taxa: " + " ".join(names[start : start + _NAMES_A_LINE]))
    return "\n".join([*header, ""]).encode()
