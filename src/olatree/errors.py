"""The errors and warnings that olatree gives, and the checks that many functions share."""

import importlib
import numbers
import re
import sys
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any


class OlaError(ValueError):
    """The base of every error about input."""

    __module__ = "olatree"


class OlaWarning(UserWarning):
    """The base of every warning."""

    __module__ = "olatree"


class FileError(OlaError, OSError):
    """A file could not be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file or its folder does not exist."""


class MissingPackageError(OlaError, ImportError):
    """An optional package is not installed."""


def file_error(error: OSError, failure: str, remedy: str) -> FileError:
    kind = MissingFileError if isinstance(error, FileNotFoundError) else FileError
    return kind(f"{failure}: {error.strerror or error}. {remedy}")


def refuse_url(path: object) -> None:
    """For a path that was not found. `Path` turns the two slashes of a URL into one."""
    if re.match(r"[A-Za-z][\w+]+:/", str(path)):
        raise MissingFileError(
            f"{shorten(str(path), 200)} is a URL, and olatree works on local files only. Use a "
            "local copy or a mounted folder, or pipe a file in: curl -sL URL | olatree ..."
        ) from None


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back this thread's warnings, so that a worker can hand them to its client."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Warn at the first caller outside the package."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, OlaWarning, stacklevel=level)


def require(module: str, install: str) -> Any:
    """Import an optional module, or say in one line how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise MissingPackageError(f"This needs {package}: pip install {install}") from None


def check_count(name: str, value: object, minimum: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise OlaError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise OlaError(f"Unknown {name} {value!r}. Choose from {', '.join(choices)}.")


def shorten(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def listing(names: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(repr(shorten(name)) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
