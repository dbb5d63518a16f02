"""Goes over the sources of a reading on a cluster, a stretch of a file to each task."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from olatree.cluster.stretches import Counts, Stretch, WholeFile, stretch_size, stretches_of
from olatree.cluster.tasks import Client, cluster_map, worker_threads
from olatree.errors import OlaError
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.protocol import Piece
from olatree.formats.pieces.thinning import Thinning
from olatree.formats.streams.sources import Source
from olatree.formats.workers import Result


@dataclass(frozen=True)
class StretchTask:
    """A stretch of a source, with its place in that source and its `rows` in the whole sample."""

    source: int
    rows: range
    stretch: Stretch
    thinning: Thinning
    trees_before: Counter[int]  # of each run
    lines_before: int

    def pieces(self) -> Iterator[Piece]:
        pieces = self.stretch.pieces(self.trees_before.total(), self.lines_before)
        seen = 0
        for piece in self.thinning.apply(pieces, self.trees_before.copy()):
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
        self.client, self.on_bytes = client, on_bytes
        self.files = [_whole_file(source, options) for source in sources]
        self.counts: list[dict[Stretch, Any]] = []  # of each file

    def __len__(self) -> int:
        return len(self.files)

    def allow_passes(self, cleanup: ExitStack) -> None:
        """Files allow any number."""

    def can_repeat(self) -> bool:
        return False  # Its tasks may still be running.

    def count(self) -> list[Counter[int]]:
        size = stretch_size(sum(file.size for file in self.files), worker_threads(self.client))
        cuts = [stretches_of(file, size) for file in self.files]
        found = self._map(_counts, ((one, one) for one in itertools.chain(*cuts)))
        self.counts = [dict(zip(stretches, found, strict=False)) for stretches in cuts]
        for source, file in enumerate(self.files):
            if None in self.counts[source].values():
                (whole,) = cluster_map(self.client, _counts, [(file,)])
                self.counts[source] = {file: whole}
        return [self._totals(source) for source in range(len(self.files))]

    def tasks(self, thinnings: Sequence[Thinning]) -> Iterator[StretchTask]:
        tasks, row = [], 0
        for source, (file, thinning) in enumerate(zip(self.files, thinnings, strict=True)):
            thinning.check_some_left(file.name, self._totals(source))
            before, lines_before = Counter[int](), 0
            for stretch, (trees, lines) in self.counts[source].items():
                kept = sum(
                    len(range(thinning.first_kept(run, before[run]), count, thinning.step))
                    for run, count in trees.items()
                )
                if kept:
                    rows = range(row, row + kept)
                    tasks.append(StretchTask(source, rows, stretch, thinning, before, lines_before))
                row, before, lines_before = row + kept, before + trees, lines_before + lines
        return iter(tasks)

    def map(self, work: Callable[[Any], Result], tasks: Iterable[Any]) -> Iterator[Result]:
        return self._map(work, ((task, task.stretch) for task in tasks))

    def _map(
        self, work: Callable[[Any], Result], tasks: Iterable[tuple[Any, Stretch]]
    ) -> Iterator[Result]:
        """Each task comes with the stretch that it reads, which moves the progress bar."""
        tasks = list(tasks)
        results = cluster_map(self.client, work, [(argument,) for argument, _ in tasks])
        for (_, stretch), result in zip(tasks, results, strict=True):
            self.on_bytes(stretch.size)
            yield result

    def _totals(self, source: int) -> Counter[int]:
        return sum((trees for trees, _ in self.counts[source].values()), Counter())


def _whole_file(source: Source, options: Options) -> WholeFile:
    if source.path is None or (source.size is None and not source.is_folder):
        raise OlaError(f"Workers need files to read, but {source.name} is not one. Check the path.")
    return WholeFile(source.name, source.path.absolute(), options.encoding)


def _counts(stretch: Stretch) -> Counts | None:
    return stretch.counts()
