"""Reads a sample on a cluster, with the same result and the same report as `Reader`."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from olatree._base.arrays import Bools
from olatree._base.taxa import Taxa
from olatree.cluster.stretches import Part, WholeFile, part_size, parts_of
from olatree.cluster.tasks import Client, Result, cluster_map, worker_threads
from olatree.errors import OlaError
from olatree.formats.dispatch import check_some_left, thinned
from olatree.formats.pieces.plan import Findings, Options, Piece, Plan
from olatree.formats.pipeline import Reader, burnin_count, encode_piece, make_plan, settle
from olatree.formats.streams.sources import Source
from olatree.trees import Trees


@dataclass(frozen=True)
class Share:
    """A part of a source, with its place in that source and its `rows` in the whole sample."""

    source: int
    part: Part
    trees_before: int
    lines_before: int
    kept: range  # within the part
    rows: range

    def pieces(self) -> Iterator[Piece]:
        pieces = self.part.pieces(self.trees_before, self.lines_before)
        seen = 0
        for piece in thinned(pieces, "", self.kept.start, self.kept.step):
            # A chain that is still running may have grown since its trees were counted.
            if seen < len(self.rows):
                yield piece[: len(self.rows) - seen]
            seen += len(piece)
        if seen < len(self.rows):
            raise OlaError("An input file shrank while it was being read. Run the command again.")


class ClusterReader(Reader):
    def __init__(
        self,
        sources: Sequence[Source],
        options: Options,
        client: Client,
        on_bytes: Callable[[int], object] = lambda size: None,
    ) -> None:
        super().__init__(sources, options)
        self.client, self.on_bytes = client, on_bytes
        self.files = [_whole_file(source, options) for source in sources]
        self.shares: list[Share] = []

    def prepare(self) -> None:
        """Count the trees of every part, and settle the taxa and the rooting."""
        self.on_pass("counting")
        size = part_size(sum(file.size for file in self.files), worker_threads(self.client))
        parts = [parts_of(file, size) for file in self.files]
        found = self._map(
            _survey, [(part,) for part in itertools.chain(*parts)], itertools.chain(*parts)
        )
        surveys = [list(itertools.islice(found, len(own))) for own in parts]
        for source, file in enumerate(self.files):
            if None in surveys[source]:
                parts[source] = [file]
                surveys[source] = list(cluster_map(self.client, _survey, [(file,)]))
            self._share_out(source, parts[source], surveys[source])
        taxa, rooting = settle(next(self.shares[0].pieces()), self.options)
        if self.options.prune:
            self.on_pass("finding shared taxa")
            tasks = [(share, taxa, self.options) for share in self.shares]
            taxa = self._kept(
                taxa, self._map(_shared, tasks, (share.part for share in self.shares))
            )
        self.plan = make_plan(self.options, taxa, rooting)

    def _share_out(self, source: int, parts: list[Part], surveys: list[Any]) -> None:
        total = sum(trees for trees, _ in surveys)
        burnin, thin = burnin_count(self.options, total), self.options.thin
        check_some_left(self.files[source].name, total, burnin)
        trees_before = lines_before = 0
        for part, (trees, lines) in zip(parts, surveys, strict=True):
            skip = burnin - trees_before
            kept = range(skip if skip >= 0 else skip % thin, trees, thin)
            row = self.shares[-1].rows.stop if self.shares else 0
            if kept:
                rows = range(row, row + len(kept))
                self.shares.append(Share(source, part, trees_before, lines_before, kept, rows))
            trees_before, lines_before = trees_before + trees, lines_before + lines

    def _map(
        self, work: Callable[..., Any], tasks: list[Any], parts: Iterator[Part]
    ) -> Iterator[Any]:
        for part, result in zip(parts, cluster_map(self.client, work, tasks), strict=True):
            self.on_bytes(part.size)
            yield result

    def run(self, work: Callable[..., Result], *arguments: Any) -> Iterator[Result]:
        """`work(batches, first_row, *arguments)` for each share, in order."""
        self.on_pass("reading")
        tasks = [(share, self.plan, work, arguments) for share in self.shares]
        outcomes = self._map(_encode, tasks, (share.part for share in self.shares))
        for share, (result, findings) in zip(self.shares, outcomes, strict=True):
            self._record(share.source, len(share.rows), findings)
            yield result
        self._warn_of_doubtful_options()


def _whole_file(source: Source, options: Options) -> WholeFile:
    if source.path is None or (source.size is None and not source.is_folder):
        raise OlaError(f"Workers need files to read, but {source.name} is not one. Check the path.")
    return WholeFile(source.name, source.path.absolute(), options.encoding)


def _survey(part: Part) -> tuple[int, int] | None:
    return part.survey()


def _shared(share: Share, taxa: Taxa, options: Options) -> Bools:
    return np.asarray(np.all([piece.shared(taxa, options) for piece in share.pieces()], axis=0))


def _encode(
    share: Share, plan: Plan, work: Callable[..., Result], arguments: tuple[Any, ...]
) -> tuple[Result, Findings]:
    findings = Findings()

    def batches() -> Iterator[Trees]:
        for piece in share.pieces():
            trees, found = encode_piece(piece, plan)
            findings.add(found)
            yield trees

    return work(batches(), share.rows.start, *arguments), findings
