"""How a reading goes, on threads or on a cluster: plan it from the first tree, then encode."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial, reduce
from typing import Generic, NamedTuple

import numpy as np

from olatree._base.arrays import Bools
from olatree._base.taxa import Taxa
from olatree._nodes.parents import collapse, has_lengths
from olatree.errors import OlaError, counted, warn
from olatree.formats.pieces.findings import Findings, doubts
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import Plan, Rooting
from olatree.formats.pieces.protocol import Piece
from olatree.formats.shares import Result, Share, Workers
from olatree.trees import Trees, replace


class Reader:
    """Iterate once for the trees, in batches. Afterwards the attributes say what was read."""

    plan: Plan

    def __init__(self, workers: Workers, options: Options) -> None:
        self.workers, self.options = workers, options
        self.findings = Findings()
        self.counts: list[int] = []  # of each source
        self.pruned = 0
        self.on_pass: Callable[[str], object] = lambda purpose: None

    def __iter__(self) -> Iterator[Trees]:
        with self.planned() as shares:
            for batches in self.run(shares, lambda batches, first_row: list(batches)):
                yield from batches

    @contextmanager
    def planned(self) -> Iterator[Iterator[Share]]:
        """Settle the burn-ins, the taxa and the rooting, and give the shares to `run` on."""
        with ExitStack() as cleanup:
            if self.options.needs_two_passes:
                self.workers.allow_passes(cleanup)
            burnins = self._burnins()
            self.on_pass("finding shared taxa" if self.options.prune else "reading")
            shares = self.workers.shares(burnins)
            first = next(shares)
            shares = itertools.chain([first], shares)
            options, taxa, rooting = _settle(next(first.pieces()), self.options)
            if options.prune:
                taxa = self._shared_taxa(shares, taxa, options)
                self.on_pass("reading")
                shares = self.workers.shares(burnins)
            self.plan = _make_plan(options, taxa, rooting)
            yield shares

    def run(
        self, shares: Iterable[Share], work: Callable[[Iterator[Trees], int], Result]
    ) -> Iterator[Result]:
        """`work(batches, first_row)` for each share, done where that share is encoded."""
        for outcome in self.workers.map(partial(_encode_share, self.plan, work), shares):
            self._record(outcome)
            yield outcome.result
        for message in doubts(self.findings, self.options):
            warn(message)

    def _burnins(self) -> Iterable[int]:
        if not (self.options.has_fractional_burnin or self.workers.always_count):
            return itertools.repeat(int(self.options.burnin))
        self.on_pass("counting")
        return [_burnin_of(self.options, trees) for trees in self.workers.count()]

    def _shared_taxa(self, shares: Iterable[Share], taxa: Taxa, options: Options) -> Taxa:
        shared = reduce(np.logical_and, self.workers.map(partial(_held, taxa, options), shares))
        self.pruned = len(taxa) - int(shared.sum())
        return taxa.take(np.flatnonzero(shared))

    def _record(self, outcome: "_Outcome[Result]") -> None:
        for message in sorted(outcome.findings.warnings - self.findings.warnings):
            warn(message)
        self.findings.add(outcome.findings)
        if outcome.source == len(self.counts):
            self.counts.append(0)
        self.counts[-1] += outcome.trees


class _Outcome(NamedTuple, Generic[Result]):
    result: Result
    findings: Findings
    source: int
    trees: int


def _burnin_of(options: Options, trees: int) -> int:
    if not options.has_fractional_burnin:
        return int(options.burnin)
    # Rounding first makes 0.29 of 100 trees 29, not 28.
    return math.floor(round(options.burnin * trees, 6))


def _settle(piece: Piece, options: Options) -> tuple[Options, Taxa, Rooting]:
    """The taxon order and the rooting, from the options and the first tree."""
    options = _with_settled_heading(piece, options)
    taxa = options.order if isinstance(options.order, Taxa) else piece.first_taxa(options)
    if options.rooted is None:
        return options, taxa, piece.first_rooting(options)
    return options, taxa, Rooting(options.rooted, "you said so")


def _with_settled_heading(piece: Piece, options: Options) -> Options:
    """What looked like the heading of an order file is a taxon if the first tree needs it."""
    if not (options.order_heading and isinstance(options.order, Taxa)):
        return options
    longer = Taxa.of([options.order_heading, *options.order.names])
    own = piece.first_taxa(dataclasses.replace(options, order="file"))
    found = own.locate(longer) >= 0
    names_bare_codes = not found.any() and len(own) == len(longer)
    order = longer if found[0] or names_bare_codes else options.order
    return dataclasses.replace(options, order=order, order_heading=None)


def _held(taxa: Taxa, options: Options, share: Share) -> Bools:
    return reduce(np.logical_and, (piece.shared(taxa, options) for piece in share.pieces()))


def _encode_share(
    plan: Plan, work: Callable[[Iterator[Trees], int], Result], share: Share
) -> _Outcome[Result]:
    findings = Findings()

    def batches() -> Iterator[Trees]:
        for piece in share.pieces():
            trees, found = _encode_piece(piece, plan)
            findings.add(found)
            yield trees

    return _Outcome(work(batches(), share.rows.start), findings, share.source, len(share.rows))


def _make_plan(options: Options, taxa: Taxa, rooting: Rooting) -> Plan:
    few = counted(len(taxa), "taxon", "taxa")
    if len(taxa) < (1 if rooting.rooted else 2):
        if options.prune:
            raise OlaError(f"The trees share only {few}, too few for a tree. Read fewer of them.")
        raise OlaError(f"An unrooted tree needs two taxa, but there is {few}. Read it as rooted.")
    if options.prune and len(taxa) < 3:
        warn(f"The trees share only {few}, so pruning leaves nothing to compare.")
    return Plan(options, taxa, rooting)


def _encode_piece(piece: Piece, plan: Plan) -> tuple[Trees, Findings]:
    trees, findings = piece.encode(plan)
    if plan.options.min_length is not None and trees.lengths is not None:
        trees = collapse(trees, trees.lengths < plan.options.min_length)
    findings.lengths, findings.names = has_lengths(trees), trees.names is not None
    findings.weights = trees.weights is not None and bool((trees.weights != 1).any())
    findings.polytomous = 0 if trees.joined is None else int(trees.joined.any(axis=1).sum())
    if findings.lengths and not plan.options.lengths:
        trees = replace(trees, lengths=None, stems=None)
    return trees, findings
