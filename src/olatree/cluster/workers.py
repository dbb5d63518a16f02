"""Goes over the sources of a reading on a cluster, a stretch of a file to each task."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from olatree.cluster.stretches import Stretch, WholeFile, stretch_size, stretches_of
from olatree.cluster.tasks import Client, cluster_map, worker_threads
from olatree.errors import OlaError
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.protocol import Piece
from olatree.formats.shares import Result, check_some_left, thinned
from olatree.formats.streams.sources import Source


@dataclass(frozen=True)
class StretchShare:
    """A stretch of a source, with its place in that source and its `rows` in the whole sample."""

    source: int
    rows: range
    stretch: Stretch
    trees_before: int
    lines_before: int
    kept: range  # within the stretch

    def pieces(self) -> Iterator[Piece]:
        pieces = self.stretch.pieces(self.trees_before, self.lines_before)
        seen = 0
        for piece in thinned(pieces, "", self.kept.start, self.kept.step):
            # A chain that is still running may have grown since its trees were counted.
            if seen < len(self.rows):
                yield piece[: len(self.rows) - seen]
            seen += len(piece)
        if seen < len(self.rows):
            raise OlaError("An input file shrank while it was being read. Run the command again.")


class ClusterWorkers:
    always_count = True  # A stretch has no place in the sample until those before it are counted.

    def __init__(
        self,
        sources: Sequence[Source],
        options: Options,
        client: Client,
        on_bytes: Callable[[int], object] = lambda size: None,
    ) -> None:
        self.thin, self.client, self.on_bytes = options.thin, client, on_bytes
        self.files = [_whole_file(source, options) for source in sources]
        self.surveys: list[dict[Stretch, Any]] = []  # of each file

    def allow_passes(self, cleanup: ExitStack) -> None:
        """Files allow any number."""

    def count(self) -> list[int]:
        size = stretch_size(sum(file.size for file in self.files), worker_threads(self.client))
        cuts = [stretches_of(file, size) for file in self.files]
        found = self._map(_survey, ((one, one) for one in itertools.chain(*cuts)))
        self.surveys = [dict(zip(stretches, found, strict=False)) for stretches in cuts]
        for source, file in enumerate(self.files):
            if None in self.surveys[source].values():
                (whole,) = cluster_map(self.client, _survey, [(file,)])
                self.surveys[source] = {file: whole}
        return [self._total(source) for source in range(len(self.files))]

    def shares(self, burnins: Iterable[int]) -> Iterator[StretchShare]:
        shares, row = [], 0
        for source, (file, burnin) in enumerate(zip(self.files, burnins, strict=True)):
            check_some_left(file.name, self._total(source), burnin)
            trees_before = lines_before = 0
            for stretch, (trees, lines) in self.surveys[source].items():
                skip = burnin - trees_before
                kept = range(skip if skip >= 0 else skip % self.thin, trees, self.thin)
                if kept:
                    rows = range(row, row + len(kept))
                    shares.append(
                        StretchShare(source, rows, stretch, trees_before, lines_before, kept)
                    )
                row += len(kept)
                trees_before, lines_before = trees_before + trees, lines_before + lines
        return iter(shares)

    def map(self, work: Callable[[Any], Result], shares: Iterable[Any]) -> Iterator[Result]:
        return self._map(work, ((share, share.stretch) for share in shares))

    def _map(
        self, work: Callable[[Any], Result], tasks: Iterable[tuple[Any, Stretch]]
    ) -> Iterator[Result]:
        """Each task comes with the stretch that it reads, which moves the progress bar."""
        tasks = list(tasks)
        results = cluster_map(self.client, work, [(argument,) for argument, _ in tasks])
        for (_, stretch), result in zip(tasks, results, strict=True):
            self.on_bytes(stretch.size)
            yield result

    def _total(self, source: int) -> int:
        return sum(trees for trees, _ in self.surveys[source].values())


def _whole_file(source: Source, options: Options) -> WholeFile:
    if source.path is None or (source.size is None and not source.is_folder):
        raise OlaError(f"Workers need files to read, but {source.name} is not one. Check the path.")
    return WholeFile(source.name, source.path.absolute(), options.encoding)


def _survey(stretch: Stretch) -> tuple[int, int] | None:
    return stretch.survey()
