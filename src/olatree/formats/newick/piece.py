"""Trees that are still Newick text, whichever format they were found in."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from olatree._base import limits
from olatree._base.arrays import Bools, Floats, Int32s, Int64s, Ints
from olatree._base.taxa import Taxa
from olatree._kernels import Fault
from olatree._kernels.text import scan
from olatree._kernels.text.names import NameTable
from olatree._kernels.text.newick_in import Parser, Seen
from olatree._nodes.parents import collapse, from_encoder
from olatree.errors import OlaError, shorten, warn
from olatree.formats.newick.translation import Translation
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import PRUNE_REMEDY, ROOTING_REMEDY, Plan, Rooting
from olatree.formats.streams.chunks import Chunk
from olatree.trees import Trees

SUPPORT_KEYS = ("posterior", "prob", "B", "support", "bootstrap", "pp1", "label")

_DROPPED = {
    Seen.COMMENTS: "comments",
    Seen.LABELS: "support values and other internal labels",
    Seen.ONE_CHILD: "one-child nodes (their lengths were added up)",
}
_WARNINGS = {
    Seen.BLANK_NAMES: "has blanks in unquoted names. They were kept as part of the names; check "
    "that no comma was forgotten.",
    Seen.LEAF_MARKS: "has marks such as #1 after its names. They were dropped as PAML branch "
    "marks; quote the names to keep them.",
}


@dataclass
class TextPiece:
    """Spans of a chunk, with each one's number in its source, rooting tag, weight and name."""

    chunk: Chunk
    spans: Int64s
    numbers: range
    tags: Ints
    weights: Floats
    names: list[str] | None = None
    translation: Translation | None = None
    _parser: Parser | None = field(default=None, init=False)
    _sorted: tuple[Taxa, Int32s] | None = field(default=None, init=False)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice) -> Self:
        return replace(
            self,
            spans=np.ascontiguousarray(self.spans[rows]),
            numbers=self.numbers[rows],
            tags=self.tags[rows],
            weights=self.weights[rows],
            names=self.names and self.names[rows],
        )

    def place(self, row: int) -> str:
        return self.chunk.place(self.spans[row, 0], self.numbers[row])

    def parser(self, options: Options) -> Parser:
        """The parser is kept, because it remembers its last tree, which may be huge."""
        if self._parser is None:
            keys, position = _support_rule(options)
            lengths = options.lengths or options.min_length is not None
            self._parser = Parser(
                self.chunk.text, self.spans, lengths, keys, position,
                limits.MAX_NAME_BYTES, limits.MAX_LEAVES,
            )  # fmt: skip
        return self._parser

    def leaves(self, row: int, options: Options) -> Taxa:
        """The taxa of one tree, as written from left to right."""
        with self._explaining():
            leaves = Taxa(*self.parser(options).leaf_names(row))
        return self.translation.apply(leaves, self.place(row)) if self.translation else leaves

    def first_taxa(self, options: Options) -> Taxa:
        order = str(options.order or "natural")
        with self._explaining():
            plain = order == "natural" and not self.translation
            places = self.parser(options).numbering(0) if plain else None
        if places is None:
            taxa, places = self.leaves(0, options).sorted(order)
        else:
            taxa = Taxa.numbered(len(places), first=int(places.min()))
            places -= places.min()
        if self.translation and options.order == "file":
            return self.translation.in_listed_order(taxa)
        if len(self) == 1 and places is not None:
            self._sorted = taxa, places
        return taxa

    def first_rooting(self, options: Options) -> Rooting:
        if self.tags[0]:
            rooted = bool(self.tags[0] > 0)
            return Rooting(rooted, f"the first tree is tagged [&{'R' if rooted else 'U'}]")
        with self._explaining():
            children, length = self.parser(options).root(0)
        if children == 3 and abs(length) > 0:
            return Rooting(True, "the first tree's root has a length of its own", guessed=True)
        count = {0: "no children", 1: "one child", 2: "two children", 3: "three children"}
        reason = f"the first tree's root has {count.get(children, f'{children} children')}"
        return Rooting(children != 3, reason, guessed=True)

    def shared(self, taxa: Taxa, options: Options) -> Bools:
        with self._explaining():
            return self.parser(options).shared(*self._lookup(taxa), len(taxa))

    def encode(self, plan: Plan) -> tuple[Trees, Findings]:
        options, taxa, rooted = plan.options, plan.taxa, plan.rooting.rooted
        parser = self.parser(options)
        with self._explaining():
            try:
                rows = parser.encode(*self._lookup(taxa), len(taxa), rooted, options.prune)
            except Fault as fault:
                self._check_rooting(plan, parser, fault.row)
                if fault.reason == "other_taxa":
                    raise self._other_taxa(fault.row, plan) from None
                raise
        self._check_rooting(plan, parser, len(self))
        given = ~np.isnan(self.weights)
        weights = np.where(given, self.weights, 1.0) if given.any() else None
        names = tuple(self.names) if self.names and any(self.names) else None
        trees = from_encoder(rows, taxa, rooted, weights=weights, names=names)
        findings = self._findings(parser, plan)
        if rows.supports is not None and options.min_support is not None:
            findings.highest_support = np.fmax.reduce(rows.supports, None, initial=-np.inf)
            trees = collapse(trees, rows.supports < options.min_support)
        return trees, findings

    def _lookup(self, taxa: Taxa) -> tuple[NameTable | None, Int32s | None]:
        if self._sorted and self._sorted[0] is taxa:
            # Sorting a lone tree's names has already placed each leaf.
            return None, self._sorted[1]
        return self.translation.lookup(taxa) if self.translation else (taxa.table, None)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            raise self.chunk.error(fault, self.numbers[fault.row]) from None

    def _other_taxa(self, row: int, plan: Plan) -> OlaError:
        leaves = self.leaves(row, plan.options)
        if (name := leaves.repeated()) is not None:
            network = " olatree does not read networks in extended Newick." if "#" in name else ""
            return OlaError(
                f"{self.place(row)}: the taxon {shorten(name)!r} stands twice in the tree. "
                f"Give each leaf its own name.{network}"
            )
        if len(leaves) == 1 < len(plan.taxa):
            return OlaError(
                f"{self.place(row)}: {shorten(leaves.names[0])!r} is not a tree. Remove it, and "
                "give files of different formats separately."
            )
        reference = "the given order" if isinstance(plan.options.order, Taxa) else "the first tree"
        return OlaError(
            f"{self.place(row)}: the taxa differ from those of {reference}: "
            f"{plan.taxa.difference(leaves)}. {PRUNE_REMEDY}"
        )

    def _check_rooting(self, plan: Plan, parser: Parser, count: int) -> None:
        """Refuse the first of `count` trees that contradicts a rooting the user did not give."""
        if plan.options.rooted is not None:
            return
        rooted = plan.rooting.rooted
        clashes = self.tags == (-1 if rooted else 1)
        if plan.rooting.guessed and not rooted:
            clashes |= (self.tags == 0) & (parser.root_children == 2)
        if clashes[:count].any():
            row = int(clashes.argmax())
            tagged = f"is tagged [&{'U' if rooted else 'R'}]"
            raise OlaError(
                f"{self.place(row)}: this tree "
                f"{tagged if self.tags[row] else 'has a two-child root, as rooted trees do'}, "
                f"but the trees were taken as {plan.rooting}. {ROOTING_REMEDY}"
            )

    def _findings(self, parser: Parser, plan: Plan) -> Findings:
        dropped = {what for flag, what in _DROPPED.items() if parser.seen & flag}
        if not plan.rooting.rooted and (np.abs(parser.root_lengths) > 0).any():
            dropped.add("the length above the root")
        source = self.chunk.source
        warnings = {f"{source} {text}" for flag, text in _WARNINGS.items() if parser.seen & flag}
        return Findings(dropped, warnings)


def _support_rule(options: Options) -> tuple[bytes | None, int]:
    if options.min_support is None:
        return None, 0
    if isinstance(options.support_field, str):
        return options.support_field.encode() + b"\0", -1
    if options.support_field:
        return b"", options.support_field
    return "".join(key + "\0" for key in SUPPORT_KEYS).encode(), 0


def heads(chunk: Chunk, spans: Int64s, nexus: bool) -> tuple[Ints, TextPiece]:
    """The kind of each statement, and all of them as if they were trees, still unnumbered."""
    kinds, tags, weights, names = scan.heads(chunk.text, spans, nexus)
    if (bad := kinds == scan.Kind.BAD_WEIGHT).any():
        raise chunk.error(Fault("bad_weight", spans[bad.argmax(), 0]))
    return kinds, TextPiece(chunk, spans, range(len(spans)), tags, weights, names)


def numbered(texts: TextPiece, before: int) -> TextPiece:
    texts.numbers = range(before + 1, before + 1 + len(texts))
    return texts


def is_cut_short(last: TextPiece) -> bool:
    """Whether a last tree with no semicolon is still being written. If so, warn of it."""
    try:
        last.parser(Options()).root(0)
    except Fault as fault:
        after = last.chunk.text[fault.offset : last.spans[0, 1]].strip()
        at_end = not any(mark in after for mark in (b";", b"\n", b"\r"))
        if fault.reason == "bad_length":
            at_end = at_end and not after.strip(b"+-.eE0123456789")
        cut = fault.reason in ("unfinished", "open_comment", "open_quote", "bad_length")
        if cut and at_end and last.numbers[0] > 1:
            warn_cut_short(last.place(0))
            return True
    finally:
        last._parser = None
    return False


def warn_cut_short(place: str) -> None:
    warn(
        f"{place}: the last tree is incomplete and was left out. "
        "The file was cut short, or its program is still running."
    )
