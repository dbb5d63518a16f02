"""How the trees of a reading are shared out, and the threads that work on them by default."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Protocol, TypeVar

from olatree._base.threads import ordered_map
from olatree.formats.dispatch import pieces_of
from olatree.formats.pieces.encoded import EncodedPiece
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.protocol import Piece
from olatree.formats.pieces.thinning import Thinning, runs_of
from olatree.formats.streams.sources import Source
from olatree.trees import Trees

Result = TypeVar("Result")


class Task(Protocol):
    """One task's trees, after burn-in and thinning."""

    @property
    def source(self) -> int: ...

    @property
    def rows(self) -> range:
        """Their places in the whole sample."""

    def pieces(self) -> Iterator[Piece]: ...


class Workers(Protocol):
    """A way to go over the sources of a reading. `Reader` decides what is done, and when."""

    always_count: bool

    def __len__(self) -> int:
        """The number of sources."""

    def allow_passes(self, cleanup: ExitStack) -> None:
        """Get ready to go over the sources more than once."""

    def can_repeat(self) -> bool:
        """Whether a further pass is possible even without `allow_passes`."""

    def count(self) -> list[Counter[int]]:
        """The trees in each run of each source."""

    def tasks(self, thinnings: Sequence[Thinning]) -> Iterator[Task]:
        """One pass over the sources, each of which has its own thinning."""

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Results, warnings and errors come in order."""


@dataclass(frozen=True)
class _OnePiece:
    source: int
    rows: range
    piece: Piece

    def pieces(self) -> Iterator[Piece]:
        return iter([self.piece])


class Threads:
    """Reads each source as a stream, and hands its pieces to threads."""

    always_count = False

    def __init__(self, sources: Sequence[Source | Trees], options: Options) -> None:
        self.sources, self.options = sources, options

    def __len__(self) -> int:
        return len(self.sources)

    def allow_passes(self, cleanup: ExitStack) -> None:
        for source in self.sources:
            if isinstance(source, Source):
                source.make_repeatable(cleanup)

    def can_repeat(self) -> bool:
        return all(isinstance(x, Trees) or x.size is not None or x.is_folder for x in self.sources)

    def count(self) -> list[Counter[int]]:
        return [sum(map(runs_of, self._open(source)), Counter()) for source in self.sources]

    def tasks(self, thinnings: Sequence[Thinning]) -> Iterator[Task]:
        row = 0
        for index, (source, thinning) in enumerate(zip(self.sources, thinnings, strict=True)):
            seen = Counter[int]()
            for piece in thinning.apply(self._open(source), seen):
                yield _OnePiece(index, range(row, row + len(piece)), piece)
                row += len(piece)
            thinning.check_some_left(source.name if isinstance(source, Source) else "<Trees>", seen)

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        return ordered_map(work, tasks, self.options.threads)

    def _open(self, source: Source | Trees) -> Iterator[Piece]:
        if isinstance(source, Trees):
            return iter([EncodedPiece("<Trees>", source)])
        return pieces_of(source, self.options.encoding)
