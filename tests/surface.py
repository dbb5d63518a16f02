"""Lists the public surface. After adding to it, run this file to update released/surface.txt."""

import inspect
from pathlib import Path

import click

import olatree
from olatree.cli import olatree as commands

PINNED = Path(__file__).with_name("released") / "surface.txt"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def public_objects(module=olatree, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_objects(value, f"{name}.")
        else:
            yield prefix + name, value


def python_lines():
    for name, value in public_objects():
        if isinstance(value, type) and issubclass(value, Exception):
            yield f"{name}: {value.__base__.__name__}"
            continue
        yield name + signature(value)
        if isinstance(value, type):
            attributes = {*vars(value), *inspect.get_annotations(value)}
            yield from (f"{name}.{a}" for a in sorted(attributes) if not a.startswith("_"))


def command_lines():
    context = click.Context(commands)
    for name in commands.list_commands(context):
        for parameter in commands.get_command(context, name).params:
            facts = parameter.to_info_dict()
            flags = " ".join(facts["opts"] + facts["secondary_opts"])
            default = facts["default"]
            shown = f" = {default}" if type(default) in (bool, int, float, str) and default else ""
            yield f"olatree {name} {flags}{shown}"
            yield from (f"olatree {name} {flags} {c}" for c in facts["type"].get("choices", ()))


def lines():
    return [*python_lines(), *command_lines()]


if __name__ == "__main__":
    PINNED.write_text("\n".join([*lines(), ""]))
