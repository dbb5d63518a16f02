"""Reads NEXUS (Maddison, Swofford and Maddison 1997)."""

import itertools
import re
from collections.abc import Iterator

from olatree._base.taxa import Taxa
from olatree._kernels import Fault
from olatree._kernels.text.heads import words as words_of
from olatree.errors import OlaError, shorten, warn
from olatree.formats.newick import plain
from olatree.formats.newick.piece import TextPiece
from olatree.formats.newick.statements import heads, is_cut_short, numbered, warn_cut_short
from olatree.formats.newick.translation import Translation
from olatree.formats.streams.chunks import Chunk, statements

_HARMLESS = ("properties", "id", "blockid", "dimensions")
_COMMAND = re.compile(rb"[A-Za-z]*")
_BLANKS = re.compile(rb"(?:\s|\xc2\xa0)+")
_COMMENTED_NAME = re.compile(rb"""('(?:[^']|'')*'|[^\s\[]+)((?:\s*\[(?:="[^"\n\[]*"|[^\]])*\])*)""")
_SEQUENCE_NAME = re.compile(rb"(?m)^[ \t]*('(?:[^'\r\n]|'')*'|[^\s'\[]+)[ \t]+\S")


class Blocks:
    """What the commands read so far say about the trees that follow."""

    def __init__(self, others: list[str] | None = None) -> None:
        self.others = [] if others is None else others  # blocks that hold neither taxa nor trees
        self.block = self.title = ""
        self.labels: list[str] = []
        self.titled: dict[str, list[str]] = {}
        self.table: dict[str, str] = {}
        self.taxon_count = 0
        self.from_matrix = False
        self.comments: dict[str, bytes] = {}  # the annotations of labels
        self.countable = True  # whether a number may stand for a label
        self._translation: Translation | None = None

    @property
    def holds_trees(self) -> bool:
        return self.block in ("trees", "")

    def translation(self) -> Translation:
        if self._translation is None:
            self._translation = Translation(self.table, self.labels, self.countable)
            self._translation.comments = self.comments
        return self._translation

    def run(self, chunk: Chunk, start: int, stop: int) -> None:
        command, text = _command_at(chunk, start), chunk.text[start:stop]
        if self.holds_trees and command not in ("translate", "matrix"):
            _check_no_tree(command, text, chunk, start)
        if command == "matrix" and self.block in ("data", "characters"):
            if self.from_matrix or not self.labels:
                self.labels = self._sequence_names(text[len(command) :])
                self.from_matrix, self.countable, self._translation = True, True, None
        elif command == "dimensions":
            count = re.search(rb"(?i)ntax\s*=\s*(\d{1,9})", text)
            self.taxon_count = int(count[1]) if count else self.taxon_count
        elif command in ("end", "endblock"):
            self.block = ""
        elif command in ("begin", "title", "link", "taxlabels", "translate"):
            # Text that was copied from a web page may have no-break spaces after the command.
            blanks = _BLANKS.match(chunk.text, start + len(command), stop)
            first = blanks.end() if blanks else start + len(command)
            self._define(command, _words(chunk, first, stop), chunk, start)
            if command == "taxlabels" and b"[&" in text:
                self.comments = self.comments | _comments_by_name(chunk.text[first:stop])
        elif self.block == "trees" and text and command not in _HARMLESS:
            unknown = f"{chunk.place(start)}: the command {command!r} is unknown in a trees block"
            if b"," in text:
                raise OlaError(
                    f"{unknown}. If it is the translate table, start it with 'translate'."
                )
            warn(f"{unknown}, and was passed over.")

    def _define(self, command: str, words: list[str | None], chunk: Chunk, start: int) -> None:
        self._translation = None
        names = [word for word in words if word is not None]
        try:
            if command == "begin":
                self.block, self.title, self.table = _block_name(names), "", {}
                self.taxon_count = 0
                if self.block not in ("taxa", "trees", *self.others):
                    self.others.append(self.block)
            elif command == "title":
                self.title = _spelling(" ".join(names))
            elif command == "taxlabels":
                self.labels = self.titled[self.title] = _checked(names)
                self.from_matrix, self.countable = False, self.taxon_count in (0, len(names))
                if not self.countable:
                    warn(
                        f"{chunk.place(start)}: there are {len(names)} labels, but ntax is "
                        f"{self.taxon_count}, so numbers cannot refer to them. "
                        "Quote names with blanks."
                    )
            elif command == "link" and self.holds_trees:
                title = re.search(r"taxa_*=_*(.*)", _spelling(" ".join(names)))
                self.labels = self.titled.get(title[1], self.labels) if title else self.labels
            elif command == "translate" and self.holds_trees:
                self.table = _translate_table(words, chunk.source)
        except OlaError as error:
            raise OlaError(f"{chunk.place(start)}: {error}") from None

    def _sequence_names(self, matrix: bytes) -> list[str]:
        """The names that open the rows of a matrix, if they are plainly its taxa."""
        rows = re.sub(rb"\[[^\[\]]*\]", b"", matrix).replace(b"\r", b"\n")
        words = dict.fromkeys(_SEQUENCE_NAME.findall(rows))
        if len(words) != self.taxon_count:
            return []
        return _checked([word or "" for name in words for word in words_of(name, 0, len(name))])


def _comments_by_name(text: bytes) -> dict[str, bytes]:
    return {
        name: comments
        for word, comments in _COMMENTED_NAME.findall(text)
        if b"[&" in comments
        for name in words_of(word, 0, len(word))
        if name
    }


def _check_no_tree(command: str, text: bytes, chunk: Chunk, start: int) -> None:
    """A misspelt command, or a missing semicolon before one, must not swallow a tree."""
    known = command in (*_HARMLESS, "begin", "end", "endblock", "title", "link")
    if re.search(rb"(?i)\su?tree\s[^=]*=[^(]*\(", text) if known else b"(" in text:
        raise OlaError(
            f"{chunk.place(start)}: there is a tree here, but no tree command. End the command "
            "before it with a semicolon, and write it as: tree name = (...);"
        )


def _command_at(chunk: Chunk, start: int) -> str:
    match = _COMMAND.match(chunk.text, start)
    return match[0].decode().lower() if match else ""


def _words(chunk: Chunk, start: int, stop: int) -> list[str | None]:
    try:
        return words_of(chunk.text, start, stop)
    except Fault as fault:
        raise chunk.error(fault) from None


def _block_name(words: list[str]) -> str:
    if len(words) != 1:
        raise OlaError("a block must open with 'begin', its name and a semicolon. Correct it.")
    return words[0].lower()


def _spelling(title: str) -> str:
    return title.lower().replace(" ", "_")


def _checked(names: list[str]) -> list[str]:
    return list(Taxa.checked(names, "this list of taxa").names)


def _translate_table(words: list[str | None], source: str) -> dict[str, str]:
    groups = itertools.groupby(words, lambda word: word is None)
    entries = [[word or "" for word in group] for is_comma, group in groups if not is_comma]
    for entry in entries:
        if len(entry) < 2 or any("(" in word and "," not in word for word in entry[3:]):
            raise OlaError(
                f"the translate entry {shorten(' '.join(entry))!r} is not a key and a name. "
                "Put a comma between entries and a semicolon after the last."
            )
    if any(len(entry) > 2 for entry in entries):
        warn(
            f"{source} has blanks in unquoted names in its translate table. They were kept as "
            "part of the names; check that no comma was forgotten."
        )
    keys = Taxa.checked([entry[0] for entry in entries], "the translate keys").names
    return dict(zip(keys, _checked([" ".join(entry[1:]) for entry in entries]), strict=True))


def read(
    blocks: Iterator[bytes], start: Chunk, count: int = 0, others: list[str] | None = None
) -> Iterator[TextPiece]:
    """`count` trees of the source precede these blocks. `others` is as in `Blocks`."""
    state = Blocks(others)
    for chunk, spans, ended in statements(blocks, start, nexus=True):
        is_tree, texts, _ = heads(chunk, spans, nexus=True)
        done = 0
        for rows in [*plain.stretches(is_tree), slice(len(spans), len(spans))]:
            for first, last in spans[done : rows.start].tolist():
                if ended:
                    state.run(chunk, first, last)
                else:
                    _check_last_command(chunk, first, count)
            done = rows.stop
            if rows.start == rows.stop:
                continue
            trees = numbered(texts[rows], count)
            if not state.holds_trees:
                warn(f"{trees.place(0)}: trees in the {state.block} block were passed over.")
            elif ended or not is_cut_short(trees):
                trees.check_names()
                trees.translation = state.translation()
                count += len(trees)
                yield trees


def _check_last_command(chunk: Chunk, start: int, trees_read: int) -> None:
    """Text after the last semicolon may hide trees in an open comment, or be a cut tree."""
    if chunk.text.find(b";", start) >= 0:
        _words(chunk, start, len(chunk.text))
    if trees_read and _command_at(chunk, start) in ("t", "tr", "tre", "tree", "utree"):
        warn_cut_short(chunk.place(start, trees_read + 1))
