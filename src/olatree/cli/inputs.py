"""A command's input: reading it with a progress bar, and reporting what it held."""

import copy
import dataclasses
import os
import stat
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any

import click

from olatree._nodes.batches import concatenate
from olatree._nodes.own_taxa import own_tree
from olatree.cli.outputs import progress
from olatree.errors import OlaError, counted, listing
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.plan import CommandOptions
from olatree.formats.pieces.thinning import run_name
from olatree.formats.pipeline import Reader
from olatree.formats.streams.sources import Source
from olatree.formats.workers import Threads, Workers
from olatree.trees import Trees, replace


class Inputs:
    reader: Reader
    scheduler: str | None = None
    workers: int | None = None
    names_by_file = False

    def __init__(self, files: Sequence[str], options: Options, quiet: bool) -> None:
        if not files and sys.stdin.isatty():
            raise click.UsageError("Give a tree file, or pipe trees in.")
        self.files, self.quiet = list(files) or ["-"], quiet
        self.options = options
        self.command = CommandOptions(
            follows_table=True, names_dropped_keys=not quiet, suggests_anonymous=False
        )
        self.sources = [
            Source("<stdin>", sys.stdin.buffer) if file == "-" else Source(file, Path(file))
            for file in self.files
        ]

    def asking(self, **changes: Any) -> "Inputs":
        """The same input, under options that a command sets for its own needs."""
        inputs = copy.copy(self)
        inputs.options = dataclasses.replace(self.options, **changes)
        return inputs

    def commanding(self, **changes: Any) -> "Inputs":
        inputs = copy.copy(self)
        inputs.command = dataclasses.replace(self.command, **changes)
        return inputs

    def other(self, file: str, output: str | None, **options: Any) -> "Inputs":
        """A further file, which is read without a report and without the user's options."""
        other = Inputs([file], Options(threads=self.options.threads, **options), quiet=True)
        other.protect(output)
        return other

    def only_tree(self) -> Trees:
        if len(trees := self.trees()) != 1:
            raise OlaError(
                f"{self.files[0]} holds {len(trees):,} trees, but must hold just the target."
            )
        return own_tree(trees)

    def protect(self, output: str | None, also: str | None = None) -> None:
        """Refuse output that would land on an input, under whichever name."""
        target = _identity(output or "-", sys.stdout)
        for file in [*self.files, *filter(None, [also])]:
            if target is not None and _identity(file, sys.stdin) == target:
                raise OlaError(
                    f"The output is the same file as the input {file}. Choose another name for it."
                )

    @property
    def on_cluster(self) -> bool:
        return bool(self.scheduler or self.workers)

    def client(self) -> AbstractContextManager[Any]:
        """A Dask client, or None to work in this process."""
        if not self.on_cluster:
            return nullcontext()
        from olatree.cluster.tasks import connected

        return connected(self.scheduler, self.workers)

    @contextmanager
    def reading(self, client: Any = None) -> Iterator[Reader]:
        """The reader, with its progress bar."""
        sizes = [source.size for source in self.sources]
        total = None if None in sizes else sum(filter(None, sizes))
        with progress("reading", total, "B", self.quiet) as bar:
            self.reader = Reader(self._workers(client, bar.advance), self.options, self.command)
            self.reader.on_pass = bar.restart
            yield self.reader

    def _workers(self, client: Any, on_bytes: Callable[[int], object]) -> Workers:
        if client is not None:
            from olatree.cluster.workers import ClusterWorkers

            return ClusterWorkers(self.sources, self.options, client, on_bytes)
        for source in self.sources:
            source.on_read = on_bytes
            # Each piece has a fixed cost, which is high for values. Thinning leaves little of it.
            source.growth = 4 if self.options.annotations else min(self.options.thin, 4)
        return Threads(self.sources, self.options)

    def batches(self) -> Generator[Trees, None, None]:
        with self.reading() as reader:
            labels = self.file_labels()
            for trees in reader:
                names = (labels[reader.source],) * len(trees)
                yield replace(trees, names=names) if self.names_by_file else trees

    def file_labels(self) -> list[str]:
        """Their names, with their folders if that is needed to tell them apart."""
        names = [Path(file).name for file in self.files]
        return names if len(set(names)) == len(names) else self.files

    def picked(self, rows: Sequence[int]) -> list[Trees]:
        """The trees in these rows of the sample, without holding the others."""
        found: dict[int, Trees] = {}
        seen = 0
        for batch in self.batches():
            found |= {row: batch[row - seen] for row in rows if seen <= row < seen + len(batch)}
            seen += len(batch)
        if max(rows) >= seen:
            raise OlaError(
                f"There is no tree {max(rows) + 1}: the input has {counted(seen, 'tree')}."
            )
        return [found[row] for row in rows]

    def shown(self, numbers: Sequence[int]) -> list[Trees]:
        """The trees that --tree picks, with the report."""
        trees = self.picked([number - 1 for number in numbers])
        self.report()
        if self.reader.counts.total() > len(numbers):
            self.say(f"Showing tree {' and '.join(map(str, numbers))}. Pick another with --tree.")
        return trees

    def trees(self, rooting: bool = True) -> Trees:
        """All the trees at once, with the report."""
        trees = concatenate(list(self.batches()))
        self.report(rooting=rooting)
        return trees

    def runs(self, short: bool = False) -> list[tuple[str, int]]:
        """The name and the size of each run that was read, in the order of `order_by_run`."""
        counts = self.reader.counts.items()
        files = self.file_labels() if short else self.files
        return [(run_name(files[source], run), count) for (source, run), count in counts]

    def say(self, line: str) -> None:
        if not self.quiet:
            click.echo(line, err=True)

    def report(self, unwritten: Sequence[str] = (), rooting: bool = True) -> None:
        reader = self.reader
        trees, taxa = reader.counts.total(), len(reader.plan.taxa)
        files = f" from {len(self.files)} files" if len(self.files) > 1 else ""
        shares_taxa = taxa and not reader.findings.other_taxa
        on_taxa = counted(taxa, "taxon", "taxa") if shares_taxa else "taxa of their own"
        self.say(f"Read {counted(trees, 'tree')} on {on_taxa}{files}.")
        if len(reader.counts) > len(self.files):
            self.say(f"Runs: {len(reader.counts)}, told apart by Replicate_ID.")
        if self.options.burnin:
            self.say(f"Burn-in: skipped {counted(reader.burnt, 'tree')}.")
        if 0 < len(reader.weighted_sources) < len(self.files):
            self.say("Weights: only some files have them, and each tree of the others counts as 1.")
        has_lone_trees = trees == len(self.files) > 2 and not reader.findings.names
        if has_lone_trees and not self.names_by_file and "name_by_file" in _flags():
            self.say("Each file holds one tree. To name the trees after them, add --name-by-file.")
        if reader.findings.ancestors:
            self.say("Sampled ancestors: read as leaves of length 0.")
        if rooting:
            self.say(f"Rooting: {reader.plan.rooting}.")
        if self.options.anonymous and not (self.command.own_taxa or self.options.label_free_order):
            self.say(
                f"Leaf order: {self._what_orders_leaves()}. For codes that are free of that, add "
                "--order shape or --order depth."
            )
        if reader.findings.repeats:
            self.say(f"Names on several leaves: in {counted(reader.findings.repeats, 'tree')}.")
        if reader.findings.incomplete and shares_taxa:
            self.say(f"Absent taxa: in {counted(reader.findings.incomplete, 'tree')}.")
        if self.options.prune and not self.options.union:
            self.say(
                f"Pruned to the taxa that all trees share: {taxa:,} of {taxa + reader.pruned:,}."
            )
        if reader.findings.polytomous:
            self.say(f"Polytomies: in {counted(reader.findings.polytomous, 'tree')}.")
        if dropped := [*sorted(reader.findings.dropped), *self._dropped_keys(), *unwritten]:
            self.say(f"Not kept: {'; '.join(dropped)}.")

    def _what_orders_leaves(self) -> str:
        if self.options.order == "file":
            return "as in the file, so turning a node there would change the codes"
        is_stored = all(source.format in ("npz", "zarr", "codetext") for source in self.sources)
        if self.options.order is None and is_stored:
            return "as stored, which may have been by name"
        return "by name, so renaming the leaves would change the codes"

    def not_rewritten(self) -> Iterator[str]:
        """What is lost when the trees of the input are written as one sample, for `report`."""
        if blocks := list(dict.fromkeys(name for x in self.sources for name in x.other_blocks)):
            yield f"the NEXUS {'blocks' if blocks[1:] else 'block'} {listing(blocks)}"
        if len(self.reader.counts) > 1 and not self.options.burnin:
            yield "where each run starts (give --burnin now, if they need one)"

    def _dropped_keys(self) -> list[str]:
        keys = sorted(self.reader.findings.dropped_keys)
        lost = [f"the keys {listing(keys, 12)}"] if keys else []
        if self.options.annotations:
            return lost
        if self.reader.findings.labels:
            lost.append("support values and other internal labels")
        remedy = "add --annotations" if "annotations" in _flags() else "olatree convert keeps them"
        return [f"{' and '.join(lost)} ({remedy})"] if lost else []


def _flags() -> set[str | None]:
    return {option.name for option in click.get_current_context().command.params}


def _identity(file: str, standard: IO[str]) -> tuple[int, int] | None:
    """What tells one stored file or folder from another. Terminals and pipes have none."""
    with suppress(OSError, ValueError):
        status = os.fstat(standard.fileno()) if file == "-" else Path(file).stat()
        if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode):
            return status.st_dev, status.st_ino
    return None
