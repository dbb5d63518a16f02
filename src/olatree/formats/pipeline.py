"""How a reading goes, on threads or on a cluster: plan it from the first tree, then encode."""

import dataclasses
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Generic, NamedTuple

import numpy as np

from olatree._base.arrays import Int64s
from olatree._base.data import check_key_count
from olatree._base.numbering import fewest_taxa
from olatree._base.parts import DATA_PARTS
from olatree._base.taxa import Taxa
from olatree._nodes.collapsing import collapse
from olatree._nodes.parents import has_lengths
from olatree.errors import OlaError, collected_warnings, counted, warn
from olatree.formats.first_pass import check_union_fits, taxa_of_all
from olatree.formats.pieces.findings import Findings, doubts, hung_for_collapse
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import PRUNING_REMEDY, CommandOptions, Plan, Rooting
from olatree.formats.pieces.protocol import Piece
from olatree.formats.pieces.thinning import ONLY_RUN, Thinning
from olatree.formats.workers import Result, Task, Workers
from olatree.trees import Trees, filled, pruning_advice, replace

_STEP_OF_CHAIN = re.compile(r"(?i)(state|gen|rep|iteration)[_. ]?\d+")


class Reader:
    """Iterate once for the trees, in batches. Afterwards the attributes say what was read."""

    plan: Plan

    def __init__(
        self, workers: Workers, options: Options, command: CommandOptions | None = None
    ) -> None:
        self.workers, self.options, self.command = workers, options, command or CommandOptions()
        self.findings = Findings()
        self.counts = Counter[tuple[int, int]]()  # of each source and run
        self._runs: list[tuple[int, Int64s]] = []  # of each tree, by source
        self.weighted_sources: set[int] = set()
        self.pruned = 0
        self.source = 0  # of the latest batch
        self.on_pass: Callable[[str], object] = lambda purpose: None

    def __iter__(self) -> Iterator[Trees]:
        with self.planned() as tasks:
            for batches in self.run(tasks, lambda batches, first_row: list(batches)):
                yield from batches

    @contextmanager
    def planned(self) -> Iterator[Iterator[Task]]:
        """Settle the burn-ins, the taxa and the rooting, and give the tasks to `run` on."""
        with ExitStack() as cleanup:
            needs_first_pass = self.options.needs_first_pass and not self.command.own_taxa
            if needs_first_pass or self.options.has_fractional_burnin:
                self.workers.allow_passes(cleanup)
            self._thinnings = self._plan_thinning()
            self.on_pass("finding the taxa" if needs_first_pass else "reading")
            tasks = self.workers.tasks(self._thinnings)
            first = next(tasks)
            tasks = itertools.chain([first], tasks)
            piece = next(first.pieces())
            options = _with_settled_heading(piece, self.options, self.command.order_heading)
            taxa, rooting = _settle(piece, options)
            lone_labels = piece.first_lone_labels(options)
            del first, piece  # One tree may be huge.
            if needs_first_pass:
                taxa, self.pruned = taxa_of_all(self.workers, tasks, taxa, options)
                self.on_pass("reading")
                tasks = self.workers.tasks(self._thinnings)
            self.plan = Plan(options, self.command, taxa, rooting, lone_labels)
            if not self.command.own_taxa:
                _check_enough_taxa(self.plan)
            yield tasks

    def run(
        self, tasks: Iterable[Task], work: Callable[[Iterator[Trees], int], Result]
    ) -> Iterator[Result]:
        """`work(batches, first_row)` for each task, done where that task is encoded."""
        try:
            for outcome in self.workers.map(partial(_encode_task, self.plan, work), tasks):
                self._record(outcome)
                yield outcome.result
        except OlaError as error:
            if PRUNING_REMEDY in str(error):
                raise OlaError(str(error).replace(PRUNING_REMEDY, self._on_pruning())) from None
            raise
        for message in doubts(self.findings, self.options):
            warn(message)

    @property
    def burnt(self) -> int:
        """How many trees the burn-in skipped."""
        return sum(self._thinnings[source].burnin_of(run) for source, run in self.counts)

    def order_by_run(self) -> Int64s | slice:
        """The rows of the sample, run after run as in `counts`. A log may interleave its runs."""
        if all(run == ONLY_RUN for _, run in self.counts):
            return slice(None)
        places = {key: place for place, key in enumerate(self.counts)}
        of_rows = [places[source, run] for source, runs in self._runs for run in runs.tolist()]
        return np.argsort(of_rows, kind="stable")

    def _on_pruning(self) -> str:
        """Pruning is no remedy if it leaves little. To know that takes a pass over the files."""
        if self.workers.can_repeat():
            options = dataclasses.replace(self.plan.options, prune=True)
            with suppress(OlaError), collected_warnings():
                tasks = self.workers.tasks(self._thinnings)
                kept, lost = taxa_of_all(self.workers, tasks, self.plan.taxa, options)
                return pruning_advice(len(kept), len(kept) + lost) or PRUNING_REMEDY
        return PRUNING_REMEDY

    def _plan_thinning(self) -> list[Thinning]:
        if not (self.options.has_fractional_burnin or self.workers.always_count):
            return [Thinning(self.options.thin, int(self.options.burnin))] * len(self.workers)
        self.on_pass("counting")
        return [Thinning.of_counted(self.options, totals) for totals in self.workers.count()]

    def _record(self, outcome: "_Outcome[Result]") -> None:
        for message in sorted(outcome.findings.warnings - self.findings.warnings):
            warn(message)
        self.findings.add(outcome.findings)
        self.source = outcome.source
        if outcome.findings.weights:
            self.weighted_sources.add(outcome.source)
        check_key_count(len(self.findings.keys))
        runs = outcome.runs
        if runs is None:
            runs = np.broadcast_to(ONLY_RUN, outcome.trees)
            self.counts[outcome.source, ONLY_RUN] += outcome.trees
        else:
            self.counts.update((outcome.source, run) for run in runs.tolist())
        self._runs.append((outcome.source, runs))


class _Outcome(NamedTuple, Generic[Result]):
    result: Result
    findings: Findings
    source: int
    trees: int
    runs: Int64s | None


def _settle(piece: Piece, options: Options) -> tuple[Taxa, Rooting]:
    """The taxon order and the rooting, from the options and the first tree."""
    if isinstance(options.order, Taxa):
        taxa = options.order
    else:
        taxa = Taxa.numbered(0) if options.anonymous else piece.first_taxa(options)
    if options.rooted is None:
        return taxa, piece.first_rooting(options)
    return taxa, Rooting(options.rooted, "you said so")


def _with_settled_heading(piece: Piece, options: Options, heading: str | None) -> Options:
    """What looked like the heading of an order file is a taxon if the first tree needs it."""
    if not (heading and isinstance(options.order, Taxa)):
        return options
    longer = Taxa.of([heading, *options.order.names])
    own = piece.first_taxa(dataclasses.replace(options, order="file"))
    found = own.locate(longer) >= 0
    names_bare_codes = not found.any() and len(own) == len(longer)
    order = longer if found[0] or names_bare_codes else options.order
    return dataclasses.replace(options, order=order)


def _encode_task(
    plan: Plan, work: Callable[[Iterator[Trees], int], Result], task: Task
) -> _Outcome[Result]:
    findings, runs = Findings(), []

    def batches() -> Iterator[Trees]:
        for piece in (part for whole in task.pieces() for part in _of_like_size(whole, plan)):
            trees, found = _encode_piece(piece, plan)
            findings.add(found)
            if piece.runs is not None:
                runs.append(piece.runs)
            yield trees

    result = work(batches(), task.rows.start)
    numbered = np.concatenate(runs) if runs else None
    return _Outcome(result, findings, task.source, len(task.rows), numbered)


def _of_like_size(piece: Piece, plan: Plan) -> Iterator[Piece]:
    """Trees on their own taxa are padded to the largest beside them, so that one must be near."""
    if plan.command.own_taxa and len(piece) > 1:
        sizes = piece.leaf_counts(plan.options)
        if len(sizes) * sizes.max() > 4 * sizes.sum():
            yield from _of_like_size(piece[: len(piece) // 2], plan)
            yield from _of_like_size(piece[len(piece) // 2 :], plan)
            return
    yield piece


def _check_enough_taxa(plan: Plan) -> None:
    options, taxa, rooting = plan.options, plan.taxa, plan.rooting
    few = counted(len(taxa), "taxon", "taxa")
    if len(taxa) < fewest_taxa(rooting.rooted):
        if options.prune:
            raise OlaError(f"The trees share only {few}, too few for a tree. Read fewer of them.")
        raise OlaError(f"An unrooted tree needs two taxa, but there is {few}. Read it as rooted.")
    if options.prune and len(taxa) < 3:
        warn(f"The trees share only {few}, so pruning leaves nothing to compare.")


def _encode_piece(piece: Piece, plan: Plan) -> tuple[Trees, Findings]:
    if (plan.options.union or plan.options.anonymous) and not plan.command.own_taxa:
        check_union_fits(len(piece), len(plan.taxa), plan.options)
    trees, findings = piece.encode(plan)
    findings.lengths, order = has_lengths(trees), plan.options.label_free_order
    if plan.options.min_length is not None and trees.lengths is not None:
        trees = hung_for_collapse(trees, plan.options)
        is_short = filled(trees, "lengths") < plan.options.min_length
        trees = collapse(trees, is_short, plan.options.keep_depths)
    if order is not None:
        from olatree._nodes.anonymous import in_label_free_order

        trees = in_label_free_order(trees, order, piece.place)
    findings.names = trees.names is not None
    findings.from_chain = bool(trees.names and _STEP_OF_CHAIN.fullmatch(trees.names[0]))
    findings.keys |= {key for name in DATA_PARTS for key in getattr(trees, name)}
    findings.incomplete = 0 if trees.present is None else int((~trees.present.all(axis=1)).sum())
    findings.weights = trees.weights is not None and bool((trees.weights != 1).any())
    findings.polytomous = 0 if trees.joined is None else int(trees.joined.any(axis=1).sum())
    if findings.lengths and not plan.options.lengths:
        trees = replace(trees, lengths=None, stems=None)
    return trees, findings
