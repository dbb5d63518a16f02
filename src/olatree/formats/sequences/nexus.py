"""The matrix of a NEXUS data or characters block (Maddison, Swofford and Maddison 1997)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from olatree.errors import OlaError, counted, shorten
from olatree.formats.sequences.records import Record, as_name

_QUOTED = rb"""'(?:[^'\n]|'')*'|"[^"\n]*\""""
_SYNTAX = re.compile(rb"(?<![^\s=;,\]])(?:%b)|[\[;]" % _QUOTED)
_BRACKET = re.compile(rb"[\[\]]")
_SETTING = re.compile(rb"(\w+)(?:\s*=\s*(\w*\s*\([^)]*\)|%b|\S+))?" % _QUOTED)
_ROW = re.compile(rb"\s*(%b|\S+)(.*)" % _QUOTED)
_WORD = re.compile(rb"%b|\S+" % _QUOTED)
_SET = re.compile(rb"[{(]([^{}()]*)[})]")
_DNA = re.compile(rb"dna|rna|nucleotide|mixed\s*\((\s*[dr]na\s*:[-\s\d]+,?)+\)")
_BASES = dict(zip(b"ACMGRSVTWYHKDBN", range(1, 16), strict=True)) | {ord("U"): 8}


@dataclass
class _Block:
    settings: dict[bytes, bytes] = field(default_factory=dict)
    taxa: dict[bytes, bytes] = field(default_factory=dict)  # the settings of its taxa block
    matrix: bytes | None = None
    line: int = 0  # of the matrix

    def says(self, flag: bytes) -> bool:
        return self.settings.get(flag, b"no").lower() != b"no"


def read(text: bytes, source: str) -> list[Record]:
    blocks = [block for block in _blocks(text, source) if block.matrix is not None]
    of_dna = [x for x in blocks if _DNA.fullmatch(x.settings.get(b"datatype", b"dna").lower())]
    if not blocks:
        raise OlaError(f"{source} is NEXUS, but has no matrix of characters. Give an alignment.")
    if not of_dna:
        datatype = shorten(as_name(blocks[0].settings[b"datatype"]))
        raise OlaError(
            f"{source}, line {blocks[0].line}: the datatype is {datatype}, and only DNA and RNA "
            "can be scored. Give an alignment of those alone."
        )
    if len(of_dna) > 1:
        raise OlaError(
            f"{source}, line {of_dna[1].line}: a second matrix of DNA starts here. Join them, or "
            "give just one."
        )
    return _records(of_dna[0], source)


def _commands(text: bytes, source: str) -> Iterator[tuple[int, bytes]]:
    """The line and the text of each. Comments are gone, but for their line ends."""
    parts, line, done, place = list[bytes](), 1, 0, 0
    while mark := _SYNTAX.search(text, place):
        place = mark.end()
        if mark[0] == b"[":
            place = _comment_end(text, mark.start(), source)
            parts += [
                text[done : mark.start()],
                b" " + b"\n" * text.count(b"\n", mark.start(), place),
            ]
            done = place
        elif mark[0] == b";":
            yield line, (command := b"".join([*parts, text[done : mark.start()]]))
            parts, line, done = [], line + command.count(b"\n"), place
    yield line, b"".join([*parts, text[done:]])


def _comment_end(text: bytes, start: int, source: str) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == b"[" else -1
        if not depth:
            return bracket.end()
    line = text.count(b"\n", 0, start) + 1
    raise OlaError(f"{source}, line {line}: this comment is never closed. Add the missing ']'.")


def _blocks(text: bytes, source: str) -> list[_Block]:
    blocks, name, of_taxa, titled = list[_Block](), b"", _Block(), dict[bytes, _Block]()
    for line, command in _commands(text, source):
        opening = re.match(rb"(?i)\s*(?:#nexus\s*)?([a-z]*)", command)
        assert opening is not None
        word, rest = opening[1].lower(), command[opening.end() :]
        line += opening[0].count(b"\n")
        if word == b"begin":
            name = rest.strip().lower()
            blocks.append(_Block(taxa=of_taxa.settings))
            of_taxa = blocks[-1] if name == b"taxa" else of_taxa
        elif name not in (b"taxa", b"data", b"characters"):
            continue
        elif word in (b"dimensions", b"format"):
            blocks[-1].settings |= _settings(rest)
        elif word == b"title":
            titled[rest.strip().strip(b"'\"").lower()] = blocks[-1]
        elif word == b"link":
            linked = titled.get(_settings(rest).get(b"taxa", b"").lower(), of_taxa)
            blocks[-1].taxa = linked.settings
        elif word == b"eliminate":
            raise OlaError(
                f"{source}, line {line}: olatree does not follow 'eliminate'. Remove those sites "
                "from the matrix, or remove the command to score all sites."
            )
        elif word == b"matrix":
            blocks[-1].matrix, blocks[-1].line = rest, line
    return blocks


def _settings(text: bytes) -> dict[bytes, bytes]:
    return {key.lower(): value.strip(b"'\"") for key, value in _SETTING.findall(text)}


def _records(block: _Block, source: str) -> list[Record]:
    place = f"{source}, line {block.line}"
    if block.says(b"transpose") or block.says(b"nolabels"):
        raise OlaError(f"{place}: the matrix needs a named row for each taxon. Save it as FASTA.")
    size = [(block.taxa | block.settings).get(key, b"") for key in (b"ntax", b"nchar")]
    if not all(re.fullmatch(rb"\d{1,18}", number) for number in size):
        raise OlaError(
            f"{place}: the matrix has no size. Put 'dimensions ntax=... nchar=...;' first."
        )
    count, sites = map(int, size)
    rows = _rows(block, sites, source)
    for name, letters, line in rows:
        if len(letters) != sites:
            raise _wrong_length(f"{source}, line {line}", name, len(letters), sites)
    if len(rows) != count:
        raise OlaError(
            f"{place}: the matrix has {counted(len(rows), 'sequence')}, but ntax is {count:,}. "
            f"If it is whole, put ntax={len(rows)} in its dimensions. If not, copy the file again."
        )
    return [
        Record(name, _matched(letters, rows[0][1], block), line) for name, letters, line in rows
    ]


def _rows(block: _Block, sites: int, source: str) -> list[tuple[str, bytearray, int]]:
    rows: list[tuple[str, bytearray, int]] = []
    by_name: dict[str, bytearray] = {}
    is_interleaved = block.says(b"interleave") or block.says(b"interleaved")
    for line, text in _lines(block, sites):
        if not (row := _ROW.match(text)):
            continue
        if rows and not is_interleaved and len(rows[-1][1]) < sites:
            name, letters, _ = rows[-1]
        else:
            name, text = _unquoted(row[1]), row[2]
            if not is_interleaved or name not in by_name:
                by_name[name] = bytearray()
                rows.append((name, by_name[name], line))
            letters = by_name[name]
        before = len(letters)
        letters += _SET.sub(_code_of_set, text).translate(None, b" \t\v\f")
        if len(letters) > sites:
            # A row that is too short runs on into the next name.
            ran_on = before and not is_interleaved
            place = f"{source}, line {rows[-1][2] if ran_on else line}"
            raise _wrong_length(place, name, before if ran_on else len(letters), sites)
    return rows


def _lines(block: _Block, sites: int) -> Iterator[tuple[int, bytes]]:
    """A line that holds several whole sequences is parted between them."""
    for line, text in enumerate((block.matrix or b"").split(b"\n"), block.line):
        words = _WORD.findall(text) if len(text) > 2 * sites else []
        pairs = list(zip(words[::2], words[1::2], strict=False))
        is_several = 2 * len(pairs) == len(words) > 2 and all(len(x) == sites for _, x in pairs)
        for row in map(b" ".join, pairs) if is_several else [text]:
            yield line, row


def _unquoted(word: bytes) -> str:
    if len(word) > 1 and word[0] == word[-1] and word[0] in b"'\"":
        return as_name(word[1:-1].replace(b"''", b"'"))
    return as_name(word)


def _wrong_length(place: str, name: str, length: int, sites: int) -> OlaError:
    return OlaError(
        f"{place}: the sequence {shorten(name)!r} has {counted(length, 'site')}, but nchar is "
        f"{sites:,}. Correct one of them. If the matrix comes in blocks, add 'interleave' to "
        "its format."
    )


def _code_of_set(states: re.Match[bytes]) -> bytes:
    """IUPAC's letter for {AG} or (AG). A set with a gap may be anything."""
    bases = 0
    for letter in states[1].upper().translate(None, b" \t,/"):
        if letter not in _BASES:
            return b"?" if letter in b"-?" else bytes([letter])
        bases |= _BASES[letter]
    return b"?ACMGRSVTWYHKDBN"[bases : bases + 1]


def _matched(letters: bytearray, first: bytearray, block: _Block) -> bytes:
    """With the block's own signs for a match, a gap and missing data replaced."""
    match, gap, missing = (
        block.settings.get(key, b"") for key in (b"matchchar", b"gap", b"missing")
    )
    if len(match) == 1 and match in letters:
        row, top = np.frombuffer(letters, np.uint8), np.frombuffer(first, np.uint8)
        letters = bytearray(np.where(row == match[0], top, row).tobytes())
    # N, which is often declared as the missing sign, stays any base.
    signs = {x: y for x, y in ((missing, b"?"), (gap, b"-")) if len(x) == 1 and x not in b"Nn"}
    equated = _SET.sub(_code_of_set, block.settings.get(b"equate", b""))
    for sign, meaning in re.findall(rb"(\S)\s*=\s*(\S)(?!\S)", equated):
        signs |= {sign.upper(): meaning, sign.lower(): meaning}
    return bytes(letters.translate(bytes.maketrans(b"".join(signs), b"".join(signs.values()))))
