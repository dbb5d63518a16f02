"""Output that appears under its final name only when it is whole."""

import importlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from olatree.errors import OlaError, file_error
from olatree.formats.streams.compression import COMPRESSIONS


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
        remedy = "Check the folder, its permissions and its free space."
        raise file_error(error, f"Cannot write {name}", remedy) from None


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A file to write, compressed if its extension says so. A failure leaves the old one alone."""
    with write_errors(path), _replacing(Path(path)) as file:
        _, module = COMPRESSIONS.get(Path(path).suffix.lower(), (None, None))
        if module is None:
            yield file
            return
        library = importlib.import_module(module)
        # Without a name or a time in it, gzip output is the same from run to run.
        packed = (
            library.GzipFile("", "wb", 6, file, 0) if module == "gzip" else library.open(file, "wb")
        )
        with packed:
            yield packed


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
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
