"""Output that appears under its final name only when it is whole."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from olatree._base.threads import thread_count
from olatree.errors import OlaError, file_error, refuse_url
from olatree.formats.streams.compression import COMPRESSIONS, FOREIGN_ENDINGS, packed

_MOST_LINKS = 40


class _Onward(io.FileIO):
    """A file that may be open for appending, where going back would write in the wrong place."""

    def seekable(self) -> bool:
        return False


def draft_path(target: Path) -> Path:
    """A fresh hidden name in the same folder, from which a rename is atomic."""
    return target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.part")


@contextmanager
def write_errors(name: object) -> Iterator[None]:
    try:
        yield
    except (OlaError, BrokenPipeError):
        raise
    except OSError as error:
        refuse_url(name)
        remedy = "Check the folder, its permissions and its free space."
        raise file_error(error, f"Cannot write {name}", remedy) from None


@contextmanager
def whole_file(path: str | os.PathLike[str], threads: int | None = None) -> Iterator[IO[bytes]]:
    """A file to write, compressed if its extension says so. A failure leaves the old one alone."""
    ending = Path(path).suffix.lower()
    if ending in FOREIGN_ENDINGS:
        raise OlaError(
            f"Cannot write {path}: olatree does not pack files as {ending}. "
            f"End the name in {', '.join(COMPRESSIONS)}, or leave that ending out."
        )
    with write_errors(path), _replacing(Path(path)) as file:
        if ending in COMPRESSIONS:
            with packed(file, COMPRESSIONS[ending], thread_count(threads)) as packing:
                yield packing
        else:
            yield file


def _descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout or /dev/fd/3 stands for, through any links."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(path.parent)
        if path.name.isdecimal() and folder in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(path.name)
        if not path.is_symlink():
            break
        path = folder / path.readlink()
    return None


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    if (descriptor := _descriptor(path)) is not None:
        # Opening it anew would cut off a log that the shell is appending to.
        if descriptor == 1 and sys.stdout:
            sys.stdout.flush()
        with io.BufferedWriter(_Onward(descriptor, "wb", closefd=False)) as file:
            yield file
        return
    if path.exists() and not path.is_file():
        # Devices and pipes cannot be replaced, and a folder gives the right error here.
        with path.open("wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    draft = draft_path(target)
    try:
        with draft.open("xb") as file:
            if target.exists():
                target.open("ab").close()  # A file that may not be written may not be replaced.
                draft.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
