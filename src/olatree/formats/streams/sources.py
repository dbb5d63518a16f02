"""Where trees come from: a path, an open file, or text in memory."""

import os
import stat
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any, TypeAlias

from olatree.errors import OlaError, file_error, refuse_url, shorten
from olatree.formats.streams.blocks import Slices, read_blocks, utf8
from olatree.formats.streams.compression import unpacked
from olatree.formats.streams.unicode import as_utf8

FileLike: TypeAlias = str | os.PathLike[str] | IO[Any]


class Source:
    """A named stream of bytes. `on_read` hears the size of each block, for progress bars."""

    def __init__(
        self,
        name: str,
        origin: Path | IO[Any] | Iterable[bytes],
        span: tuple[int, int] | None = None,
    ) -> None:
        self.span = span  # the bytes of a path to read, if not all
        self.name = name
        self.origin = origin
        self.on_read: Callable[[int], object] = lambda size: None
        self.rewind = False
        self.growth = 1  # as in `read_blocks`
        self.format: str | None = None  # once its reading has begun
        self.other_blocks: list[str] = []  # of NEXUS, which were passed over

    @property
    def path(self) -> Path | None:
        return self.origin if isinstance(self.origin, Path) else None

    def _status(self) -> os.stat_result | None:
        with suppress(OSError):
            return self.path.stat() if self.path else None
        return None

    @property
    def is_folder(self) -> bool:
        return (status := self._status()) is not None and stat.S_ISDIR(status.st_mode)

    @property
    def size(self) -> int | None:
        """The bytes of an ordinary file. Pipes, folders and bad paths have none."""
        status = self._status()
        return status.st_size if status and stat.S_ISREG(status.st_mode) else None

    def blocks(self) -> Generator[bytes, None, None]:
        with self._opened() as file:
            if self.span:
                file.seek(self.span[0])
            size = self.span[1] - self.span[0] if self.span else sys.maxsize
            for block in read_blocks(file, size, self.growth) if hasattr(file, "read") else file:
                self.on_read(len(block))
                yield block

    def text(self) -> bytes:
        """The whole content, unpacked and as UTF-8."""
        return b"".join(as_utf8(unpacked(self.blocks(), self.name), self.name))

    def make_repeatable(self, cleanup: ExitStack) -> None:
        """Allow several passes. What can be read only once is copied to a temporary file."""
        if not self.rewind and self.size is None and not self.is_folder:
            self.origin = cleanup.enter_context(spooled(self.blocks(), self.name))
            self.rewind = True

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        if self.rewind and hasattr(self.origin, "seek"):
            self.origin.seek(0)
        try:
            with self.path.open("rb") if self.path else nullcontext(self.origin) as file:
                yield file
        except UnicodeDecodeError as error:
            raise OlaError(f"Cannot read {self.name}: {error}. Open it in binary mode.") from None
        except OSError as error:
            if isinstance(error, OlaError):
                raise
            refuse_url(self.name)
            looks_like_tree = self.name.lstrip().startswith(("(", "[&", "#NEXUS"))
            remedy = "To read text, use parse." if looks_like_tree else "Check the path."
            raise file_error(error, f"Cannot read {shorten(self.name, 200)}", remedy) from None


@contextmanager
def spooled(blocks: Iterable[bytes], name: str) -> Iterator[IO[bytes]]:
    from olatree._base.spill import room_for, spill_file

    with spill_file() as file:
        for block in blocks:
            with room_for(name):
                file.write(block)
        file.seek(0)
        yield file


def file_sources(source: FileLike | Iterable[FileLike]) -> list[Source]:
    one = isinstance(source, str | bytes | os.PathLike) or hasattr(source, "read")
    files: list[Any] = list(source) if isinstance(source, Iterable) and not one else [source]
    if not files:
        raise OlaError("The list of files is empty, so there are no trees to read.")
    return [_file_source(file) for file in files]


def _file_source(file: Any) -> Source:
    if isinstance(file, str | os.PathLike) and "\0" not in os.fsdecode(file):
        return Source(os.fsdecode(file), Path(os.fsdecode(file)))
    if hasattr(file, "read"):
        name = getattr(file, "name", None)
        return Source(name if isinstance(name, str) else "<file>", file)
    raise OlaError(
        f"Cannot read {shorten(repr(file))}. Give a path or an open file, or use parse for text."
    )


def text_source(text: str | bytes) -> Source:
    source = Source("<text>", Slices(utf8(text) if isinstance(text, str) else text))
    source.rewind = True
    return source
