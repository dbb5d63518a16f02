"""The command line: options in, one library call, output."""

import atexit
import gc
import importlib
import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import Any, NoReturn

import click

from olatree import __version__
from olatree.errors import OlaError

# Command: its module. Only the one that runs is imported, to keep the start quick.
COMMANDS = {
    "encode": "transcode",
    "decode": "transcode",
    "convert": "convert",
    "show": "show",
    "sample": "space",
    "walk": "space",
    "distance": "distance",
    "stats": "stats",
    "summary": "summary",
    "summary-tree": "summary_tree",
    "support": "support",
    "score": "score",
    "plot": "pictures",
    "reticulation": "reticulation",
    "reproduce": "reproduce",
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"{__name__}.{COMMANDS[cmd_name]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        return command

    def invoke(self, ctx: click.Context) -> None:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                super().invoke(ctx)
            sys.stdout.flush()
        except OlaError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException("Out of memory. Try fewer trees, with --thin.") from None
        except BrokenPipeError:
            _drop_output()
        except OSError as error:
            _drop_output()
            raise click.ClickException(f"Cannot write the output: {error}.") from None
        except KeyboardInterrupt:
            _drop_output()
            ctx.exit(128 + signal.SIGINT)


def _show_warning(message: Warning | str, *unused: Any, **also_unused: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def _drop_output() -> None:
    """Keep Python's last flush from failing, or from waiting for a reader."""
    with suppress(OSError, ValueError):
        descriptor = sys.stdout.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="olatree %(version)s")
def olatree() -> None:
    """Phylogenetic trees to integer vectors and back, by ordered leaf attachment.

    Commands read files or standard input in any known format, write to standard output or
    -o FILE, and report on standard error.

    \b
    Examples:
      olatree encode run1.t --burnin 0.25 -o run1.npz
      olatree decode run1.npz -o run1.nwk
      echo '((a,b),(c,d));' | olatree encode
    """


def _terminate(number: int, frame: object) -> NoReturn:
    sys.exit(128 + number)


def main() -> None:
    # Exiting by exception removes half-written output.
    signal.signal(signal.SIGTERM, _terminate)
    # Spares the interpreter a last search for garbage among all that was imported.
    atexit.register(gc.freeze)
    # NumPy's threads for linear algebra would spin at the start, on the cores that ours need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    olatree(prog_name="olatree")
