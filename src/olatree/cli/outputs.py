"""A command's output and its progress bars."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import click

from olatree._base.choices import FormatName
from olatree._base.progress import Advance, display
from olatree.errors import OlaError, listing, warn
from olatree.formats.pieces.findings import Findings
from olatree.formats.streams.sources import FileLike
from olatree.formats.writing import (
    CODE_TEXT,
    EXTENSIONS,
    choose_format,
    opened,
    plain_suffix,
    write_text,
)


def target(output: str | None) -> FileLike:
    return sys.stdout.buffer if output is None or output == "-" else output


def tree_format(output: str | None, format: str | None, default: FormatName) -> FormatName:
    try:
        format = choose_format(target(output), format, default)
    except OlaError as error:
        raise click.UsageError(str(error)) from None
    if format == "npz" and not isinstance(target(output), str) and sys.stdout.isatty():
        raise click.UsageError("An .npz archive is binary. Give -o FILE, or redirect the output.")
    return format


def unwritten(findings: Findings, format: str) -> list[str]:
    lost = ["tree names"] if findings.names and format in (*CODE_TEXT, "newick", "nhx") else []
    if findings.keys and format in CODE_TEXT:
        lost.append(f"the keys {listing(sorted(findings.keys), 12)} (code text cannot hold them)")
    return lost


class Progress:
    """A progress bar, or nothing."""

    def __init__(self, bar: Any = None) -> None:
        self.bar = bar

    def advance(self, amount: float = 1) -> None:
        if self.bar is not None:
            self.bar.update(amount)

    def note(self, text: str) -> None:
        if self.bar is not None:
            self.bar.set_postfix_str(text, refresh=False)
            self.bar.miniters = 0  # or the bar would wait for progress before it shows this
            self.bar.update(0)

    def restart(self, purpose: str) -> None:
        if self.bar is not None:
            self.bar.set_description(purpose, refresh=False)
            self.bar.update(-self.bar.n)


@contextmanager
def progress(purpose: str, total: int | None, unit: str, quiet: bool) -> Iterator[Progress]:
    """A bar that shows on a terminal once the work has taken half a second."""
    if quiet or not sys.stderr.isatty():
        yield Progress()
        return
    from tqdm import tqdm

    # Work may advance by parts of a tree, which nobody wants to see.
    layout = (
        "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
        if total
        else "{desc}: {n:,.0f}{unit}, {elapsed}"
    )
    style: dict[str, Any] = {"unit_scale": True} if unit == "B" else {"bar_format": layout}
    with tqdm(desc=purpose, total=total, unit=unit, delay=0.5, leave=False, **style) as bar:
        yield Progress(bar)


@contextmanager
def showing_progress(quiet: bool) -> Iterator[None]:
    """Of the work that the library tracks."""
    bars: dict[str, Progress] = {}

    @contextmanager
    def show(purpose: str, total: int | None, unit: str) -> Iterator[Advance]:
        with ExitStack() as cleanup:
            if purpose not in bars:
                bars[purpose] = cleanup.enter_context(progress(purpose, total, unit, quiet))
                cleanup.callback(bars.pop, purpose)
            yield bars[purpose].advance

    before = display.set(show)
    try:
        yield
    finally:
        display.reset(before)


def separator(output: str | None, other_endings: str = "") -> str:
    """Tables are tab-separated, unless the output is named as CSV."""
    suffix = plain_suffix(output or "")
    if suffix not in ("", ".tsv", ".txt", ".tab", ".csv"):
        raise click.UsageError(
            f"Cannot write this table as {suffix}. End it in {other_endings}.tsv or .csv."
        )
    return "," if suffix == ".csv" else "\t"


def table_separator(table: str | None, output: str | None) -> str:
    """For a --table that goes beside a command's output."""
    if table and output and Path(table).resolve() == Path(output).resolve():
        raise click.UsageError("--table and -o name the same file. Give each its own.")
    return separator(table)


def emit(blocks: Iterable[bytes], output: str | None) -> None:
    with opened(target(output)) as file:
        write_text(blocks, file)


def wants_json(flag: bool, output: str | None) -> bool:
    return flag or plain_suffix(output or "") == ".json"


def emit_report(report: dict[str, Any] | Iterable[str], output: str | None) -> None:
    """Facts as JSON, or lines as they are."""
    import json

    tree_formats = EXTENSIONS.keys() - {"csv", "tsv"}
    if any(plain_suffix(output or "") in EXTENSIONS[format] for format in tree_formats):
        warn(f"{output} is named like a tree file, but gets a report. Use .txt or .json.")

    lines = (
        [json.dumps(report, indent=2, ensure_ascii=False)] if isinstance(report, dict) else report
    )
    emit((f"{line}\n".encode("utf-8", "replace") for line in lines), output)


def check_picture(path: str) -> None:
    """Refuse a bad name, or a missing extra, before any trees are read."""
    from olatree.plot import style

    if not path.lower().endswith(style.FORMATS):
        raise click.UsageError(f"End the picture's name in one of {', '.join(style.FORMATS)}.")
    style.without_screen()
