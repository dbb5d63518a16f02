"""Trees as a command's output: in which format they go, and what other programs will not like."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from typing import Any

from olatree._base.choices import FormatName
from olatree.cli import outputs
from olatree.errors import OlaError, collected_warnings
from olatree.formats.dispatch import pieces_of
from olatree.formats.newick.piece import TextPiece
from olatree.formats.rewriting import fitted
from olatree.formats.streams.sources import Source
from olatree.formats.writing import EXTENSIONS, TREE_TEXT, plain_suffix, write_batches
from olatree.trees import Trees

# For the formats that are only read: one that holds all they have.
_STAND_INS = {"tablelog": "nexus", "ms": "newick", "codetext": "ola"}
_ANNOTATION = re.compile(rb"\[&(?![RU]\]|W |&NHX)")
_NAMES_TO_REMEMBER = 100_000


def format_like(source: Source, output: str | None, format: str | None) -> FormatName:
    """That of the source, which can be read twice, unless the output names another."""
    own, named = format or _own_format(source), _named_format(output)
    has_same_ending = plain_suffix(output or "") == plain_suffix(source.name)
    stays = format or named is None or has_same_ending or (own, named) == ("nhx", "newick")
    return outputs.tree_format(output, named if named and not stays else own, "newick")


def _named_format(name: str | None) -> str | None:
    suffix = plain_suffix(name or "")
    return next((format for format, endings in EXTENSIONS.items() if suffix in endings), None)


def _own_format(source: Source) -> str:
    first = None
    with closing(pieces_of(source)) as pieces, collected_warnings(), suppress(OlaError):
        first = next(pieces, None)  # The real reading reports any trouble.
    format, by_name = source.format or "newick", _named_format(source.name)
    if format == "codetext" and by_name in ("csv", "tsv"):
        return by_name
    if format == "newick" and isinstance(first, TextPiece) and b"[&&NHX" in first.chunk.text:
        return "nhx"
    return _STAND_INS.get(format, format)


class TreeFile:
    """After `write`, `remarks` has the lines for the report."""

    def __init__(self, output: str | None, format: str) -> None:
        self.output, self.format = output, format
        self.verbatim = format if format in TREE_TEXT else None
        self._is_annotated = self._repeats_names = False

    def write(self, batches: Iterable[Trees], **options: Any) -> None:
        """Takes the options of `write_batches`."""
        batches = fitted(self._watching_names(batches), self.format)
        target = outputs.target(self.output)
        write_batches(batches, target, self.format, on_text=self._watching_text, **options)

    def remarks(self) -> Iterator[str]:
        if self._is_annotated:
            yield (
                "This Newick has annotations, which FigTree, IQ-TREE and ete do not take. For "
                "FigTree, give -o a name that ends in .nex. For plain Newick, add --no-annotations."
            )
        if self._repeats_names:
            yield (
                "Tree names repeat, as they do where runs are joined. Programs that skip a burn-in "
                "by the state in a name will misjudge it, so skip it here, with --burnin."
            )

    def _watching_names(self, batches: Iterable[Trees]) -> Iterator[Trees]:
        seen: set[str] = set()
        for trees in batches:
            if self.format == "nexus" and trees.names and not self._repeats_names:
                names = list(filter(None, trees.names))
                self._repeats_names = len(set(names) - seen) < len(names)
                seen.update(names[: max(_NAMES_TO_REMEMBER - len(seen), 0)])
            yield trees

    def _watching_text(self, text: bytes) -> bytes:
        self._is_annotated = self._is_annotated or bool(b"&" in text and _ANNOTATION.search(text))
        return text
