"""How the trees of a reading are shared out, and the threads that work on them by default."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Protocol, TypeVar

from olatree._base.threads import ordered_map
from olatree.errors import OlaError
from olatree.formats.dispatch import pieces_of
from olatree.formats.pieces.encoded import EncodedPiece
from olatree.formats.pieces.options import Options
from olatree.formats.pieces.protocol import Piece
from olatree.formats.streams.sources import Source
from olatree.trees import Trees

Result = TypeVar("Result")


class Share(Protocol):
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

    def allow_passes(self, cleanup: ExitStack) -> None:
        """Get ready to go over the sources more than once."""

    def count(self) -> list[int]:
        """The trees in each source."""

    def shares(self, burnins: Iterable[int]) -> Iterator[Share]:
        """One pass over the sources, which have these burn-ins."""

    def map(self, work: Callable[[Share], Result], shares: Iterable[Share]) -> Iterator[Result]:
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

    def allow_passes(self, cleanup: ExitStack) -> None:
        for source in self.sources:
            if isinstance(source, Source):
                source.make_repeatable(cleanup)

    def count(self) -> list[int]:
        return [sum(map(len, self._open(source))) for source in self.sources]

    def shares(self, burnins: Iterable[int]) -> Iterator[Share]:
        row = 0
        for index, (source, burnin) in enumerate(zip(self.sources, burnins, strict=False)):
            name = source.name if isinstance(source, Source) else "<Trees>"
            for piece in thinned(self._open(source), name, burnin, self.options.thin):
                yield _OnePiece(index, range(row, row + len(piece)), piece)
                row += len(piece)

    def map(self, work: Callable[[Share], Result], shares: Iterable[Share]) -> Iterator[Result]:
        return ordered_map(work, shares, self.options.threads)

    def _open(self, source: Source | Trees) -> Iterator[Piece]:
        if isinstance(source, Trees):
            return iter([EncodedPiece("<Trees>", source)])
        return pieces_of(source, self.options.encoding)


def thinned(pieces: Iterable[Piece], name: str, burnin: int, thin: int) -> Iterator[Piece]:
    """Every `thin`-th tree after the first `burnin`. No piece comes out empty."""
    seen = 0
    for piece in pieces:
        start = burnin - seen if seen < burnin else (burnin - seen) % thin
        seen += len(piece)
        if start < len(piece):
            yield piece[start::thin] if start or thin > 1 else piece
    check_some_left(name, seen, burnin)


def check_some_left(name: str, count: int, burnin: int) -> None:
    if not count:
        raise OlaError(f"{name} holds no trees. Check that it is the file with the trees.")
    if count <= burnin:
        raise OlaError(
            f"A burn-in of {burnin:,} leaves no trees of the {count:,} in {name}. Lower it, or "
            "give it as a fraction such as 0.25."
        )
