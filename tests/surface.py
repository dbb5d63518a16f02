"""Lists the public surface. After adding to it, run this file to add the new lines to released/."""

import inspect
from importlib.util import find_spec
from pathlib import Path

import click

import olatree
from olatree.cli import olatree as commands

PINNED = Path(__file__).with_name("released") / "surface.txt"
MODULES = PINNED.with_name("modules.txt")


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


def all_objects():
    """With those of olatree.torch, which `import *` leaves out."""
    yield from public_objects()
    if find_spec("torch"):
        yield from public_objects(olatree.torch, "torch.")


def python_lines():
    yield from (f"typing.{name}" for name in olatree.typing.__all__)
    for name, value in all_objects():
        if isinstance(value, type) and issubclass(value, Exception):
            yield f"{name}: {value.__base__.__name__}"
            continue
        yield name + signature(value)
        if isinstance(value, type):
            attributes = {*vars(value), *inspect.get_annotations(value)}
            yield from (f"{name}.{a}" for a in sorted(attributes) if not a.startswith("_"))


def option_lines(name, command):
    for parameter in command.params:
        facts = parameter.to_info_dict()
        flags = " ".join(facts["opts"] + facts["secondary_opts"])
        default = facts["default"]
        shown = f" = {default}" if type(default) in (bool, int, float, str) and default else ""
        yield f"olatree {name} {flags}{shown}"
        yield from (f"olatree {name} {flags} {c}" for c in facts["type"].get("choices", ()))


def kind_lines(name, group):
    """What all kinds take counts as the group's, as when the kind was an argument."""
    each = (list(option_lines(name, command)) for command in group.commands.values())
    common = next(each)
    for lines in each:
        common = [line for line in common if line in lines]
    yield from (f"olatree {name} kind", *common)
    for kind, command in group.commands.items():
        yield f"olatree {name} kind {kind}"
        own = (line for line in option_lines(name, command) if line not in common)
        yield from (line.replace(name, f"{name} {kind}", 1) for line in own)


def command_lines():
    context = click.Context(commands)
    for name in commands.list_commands(context):
        command = commands.get_command(context, name)
        yield from (kind_lines if isinstance(command, click.Group) else option_lines)(name, command)


def lines():
    return [*python_lines(), *command_lines()]


def is_kept(line, current):
    """Whether a pinned line is current, or a signature that has since only gained keywords."""
    if line in current or not line.endswith(")"):
        return line in current
    name, old = _arguments(line)
    for candidate in current:
        if candidate.startswith(name + "("):
            new = _arguments(candidate)[1]
            added = new.keys() - old.keys()
            optional = all(new[key][0] == "keyword" and new[key][1] is not None for key in added)
            return optional and old.items() <= new.items()
    return False


def _arguments(line):
    """A signature's name, and the place and default of each of its arguments."""
    name, _, rest = line.partition("(")
    found, place = {}, 0
    for argument in rest[:-1].split(", "):
        key, equals, default = argument.partition("=")
        if key != "*":
            found[key] = place, default if equals else None
        place = "keyword" if key == "*" or place == "keyword" else place + 1
    return name, found


def pin(file, wanted):
    pinned = file.read_text().splitlines()
    file.write_text("\n".join([*dict.fromkeys([*pinned, *wanted]), ""]))


if __name__ == "__main__":
    pin(PINNED, lines())
    known = {line.split()[0] for line in MODULES.read_text().splitlines()}
    pin(MODULES, (f"{n} {value.__module__}" for n, value in public_objects() if n not in known))
