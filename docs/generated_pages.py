"""Gives MkDocs the pages that are made from the README, the docstrings and the commands' help."""

import inspect
from pathlib import Path

import click
from mkdocs.structure.files import File

import olatree
from olatree.cli import olatree as commands

ROOT = Path(__file__).parents[1]


def functions():
    modules = [name for name in olatree.__all__ if inspect.ismodule(getattr(olatree, name))]
    groups = {"olatree": [name for name in olatree.__all__ if name not in modules]}
    groups |= {f"olatree.{name}": getattr(olatree, name).__all__ for name in modules}
    yield "# Functions and classes"
    for module, names in groups.items():
        yield f"## {module}"
        yield from (f"::: {module}.{name}" for name in names)
    # This one is read from its source alone, so that the docs need no PyTorch.
    yield "## olatree.torch"
    yield "::: olatree.torch\n    options: {show_root_heading: false, show_root_toc_entry: false}"


def command_help():
    top = click.Context(commands, info_name="olatree", terminal_width=100, max_content_width=100)
    yield "# Commands"
    for name in commands.list_commands(top):
        command = commands.get_command(top, name)
        yield f"## olatree {name}"
        yield f"```text\n{command.get_help(click.Context(command, top, name))}\n```"
        for kind, own in getattr(command, "commands", {}).items():
            yield f"### olatree {name} {kind}"
            yield f"```text\n{own.get_help(click.Context(own, top, f'{name} {kind}'))}\n```"


def on_files(files, config):
    pages = {
        "index.md": (ROOT / "README.md").read_text("utf-8").replace("](docs/", "]("),
        "functions.md": "\n\n".join(functions()),
        "commands.md": "\n\n".join(command_help()),
    }
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
