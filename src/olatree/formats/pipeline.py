"""Reads several sources as one sample: settles taxa and rooting, then encodes on all cores."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack

import numpy as np

from olatree._base.arrays import Bools
from olatree._base.taxa import Taxa
from olatree._base.threads import ordered_map
from olatree._nodes.parents import collapse, has_lengths
from olatree.errors import OlaError, counted, warn
from olatree.formats.dispatch import pieces_of, thinned
from olatree.formats.pieces.encoded import StoredTrees
from olatree.formats.pieces.plan import Findings, Options, Piece, Plan, Rooting
from olatree.formats.streams.sources import Source
from olatree.trees import Trees, replace


class Reader:
    """Iterate once for the trees, in batches. Afterwards the attributes say what was read."""

    plan: Plan

    def __init__(self, sources: Sequence[Source | Trees], options: Options) -> None:
        self.sources, self.options = sources, options
        self.findings = Findings()
        self.counts = [0] * len(sources)
        self.pruned = 0
        self.on_pass: Callable[[str], object] = lambda purpose: None

    def __iter__(self) -> Iterator[Trees]:
        with ExitStack() as cleanup:
            if self.options.needs_two_passes:
                for source in self.sources:
                    if isinstance(source, Source):
                        source.make_repeatable(cleanup)
            pieces = self._planned_pieces()
            for index, trees, findings in ordered_map(self._encode, pieces, self.options.threads):
                self._record(index, len(trees), findings)
                yield trees
        self._warn_of_doubtful_options()

    def _burnins(self) -> list[int]:
        if not 0 < self.options.burnin < 1:
            return [int(self.options.burnin)] * len(self.sources)
        self.on_pass("counting")
        return [
            burnin_count(self.options, sum(map(len, _open(s, self.options)))) for s in self.sources
        ]

    def _pieces(self, burnins: list[int]) -> Iterator[tuple[int, Piece]]:
        for index, (source, burnin) in enumerate(zip(self.sources, burnins, strict=True)):
            name = source.name if isinstance(source, Source) else "<Trees>"
            for piece in thinned(_open(source, self.options), name, burnin, self.options.thin):
                yield index, piece

    def _planned_pieces(self) -> Iterator[tuple[int, Piece]]:
        burnins = self._burnins()
        self.on_pass("finding shared taxa" if self.options.prune else "reading")
        pieces = self._pieces(burnins)
        first = next(pieces)
        taxa, rooting = settle(first[1], self.options)
        pieces = itertools.chain([first], pieces)
        if self.options.prune:
            options, everyone = self.options, taxa
            held = ordered_map(
                lambda task: task[1].shared(everyone, options), pieces, options.threads
            )
            taxa = self._kept(taxa, held)
            self.on_pass("reading")
            pieces = self._pieces(burnins)
        self.plan = make_plan(self.options, taxa, rooting)
        return pieces

    def _kept(self, taxa: Taxa, held: Iterable[Bools]) -> Taxa:
        shared = functools.reduce(np.logical_and, held)
        self.pruned = len(taxa) - int(shared.sum())
        return taxa.take(np.flatnonzero(shared))

    def _encode(self, task: tuple[int, Piece]) -> tuple[int, Trees, Findings]:
        return task[0], *encode_piece(task[1], self.plan)

    def _record(self, index: int, count: int, findings: Findings) -> None:
        for message in sorted(findings.warnings - self.findings.warnings):
            warn(message)
        self.findings.add(findings)
        self.counts[index] += count

    def _warn_of_doubtful_options(self) -> None:
        if self.findings.weights and (self.options.burnin or self.options.thin > 1):
            warn(
                "Burn-in or thinning was applied to weighted trees. A file such as .trprobs is "
                "sorted by weight and has had its burn-in, so this drops its likeliest trees."
            )
        highest, threshold = self.findings.highest_support, self.options.min_support
        if threshold is not None and highest == -math.inf:
            warn(
                "No support values were found, so no edge was collapsed for its support. If they "
                "are annotations, name their key with --support-field (support_field=)."
            )
        elif threshold is not None and highest <= 1 < threshold:
            warn(
                f"No support is above 1, so all fell below {threshold:g}. Use their scale, 0 to 1."
            )
        elif threshold is not None and 0 < threshold < 1 < highest:
            warn(f"Supports run up to {highest:g}, far above {threshold:g}. Use their scale.")
        if self.options.min_length is not None and not self.findings.lengths:
            warn("The trees have no branch lengths, so no edge was collapsed for its length.")


def burnin_count(options: Options, trees: int) -> int:
    if not 0 < options.burnin < 1:
        return int(options.burnin)
    # Rounding first makes 0.29 of 100 trees 29, not 28.
    return math.floor(round(options.burnin * trees, 6))


def _open(source: Source | Trees, options: Options) -> Iterator[Piece]:
    if isinstance(source, Trees):
        return iter([StoredTrees("<Trees>", source)])
    return pieces_of(source, options.encoding)


def settle(piece: Piece, options: Options) -> tuple[Taxa, Rooting]:
    """The taxon order and the rooting, from the options and the first tree."""
    if options.order_heading and isinstance(options.order, Taxa):
        longer = Taxa.of([options.order_heading, *options.order.names])
        own = piece.first_taxa(dataclasses.replace(options, order="file"))
        found = own.locate(longer) >= 0
        if found[0] or (not found.any() and len(own) == len(longer)):
            options.order = longer
    taxa = options.order if isinstance(options.order, Taxa) else piece.first_taxa(options)
    if options.rooted is None:
        return taxa, piece.first_rooting(options)
    return taxa, Rooting(options.rooted, "you said so")


def make_plan(options: Options, taxa: Taxa, rooting: Rooting) -> Plan:
    few = counted(len(taxa), "taxon", "taxa")
    if len(taxa) < (1 if rooting.rooted else 2):
        if options.prune:
            raise OlaError(f"The trees share only {few}, too few for a tree. Read fewer of them.")
        raise OlaError(f"An unrooted tree needs two taxa, but there is {few}. Read it as rooted.")
    if options.prune and len(taxa) < 3:
        warn(f"The trees share only {few}, so pruning leaves nothing to compare.")
    return Plan(options, taxa, rooting)


def encode_piece(piece: Piece, plan: Plan) -> tuple[Trees, Findings]:
    trees, findings = piece.encode(plan)
    if plan.options.min_length is not None and trees.lengths is not None:
        trees = collapse(trees, trees.lengths < plan.options.min_length)
    findings.lengths, findings.names = has_lengths(trees), trees.names is not None
    findings.weights = trees.weights is not None and bool((trees.weights != 1).any())
    findings.polytomous = 0 if trees.joined is None else int(trees.joined.any(axis=1).sum())
    if findings.lengths and not plan.options.lengths:
        trees = replace(trees, lengths=None, stems=None)
    return trees, findings
