"""The options that commands share."""

import functools
import os
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

import click

from olatree._base.taxa import LABEL_FREE_ORDERS, ORDERS, Taxa
from olatree.cli import outputs
from olatree.cli.inputs import Inputs
from olatree.errors import OlaError, warn
from olatree.formats.pieces.options import ENCODING_NAMES, ReadOptions, checked_options
from olatree.formats.writing import EXTENSIONS
from olatree.trees import Trees, taxa_of

Command = Callable[..., Any]
_ORDERS = (*ORDERS, *LABEL_FREE_ORDERS)


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda f, wrap: wrap(f), reversed(decorators), command)


def _burnin(text: str) -> float:
    try:
        if text.endswith("%"):
            return float(text[:-1] + "e-2")
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        raise ValueError(
            f"{text!r} is not a count such as 100 or a share such as 0.1 or 10%."
        ) from None


def _order(text: str) -> str:
    if text not in _ORDERS and not Path(text).exists():
        raise ValueError(f"{text!r} is not a file of names, nor one of {', '.join(_ORDERS)}.")
    return text


def _support_field(text: str) -> int | str:
    return int(text) if text.isdigit() else text


output = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no report and no progress bar.")
seed = click.option(
    "--seed", type=click.IntRange(0), metavar="N", help="Make the result repeatable."
)
fixed_seed = click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    metavar="N",
    help="Fixes the random choices.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Write JSON.")
outgroup = click.option(
    "--outgroup", multiple=True, metavar="TAXA", help="Root the trees on these taxa."
)

label_by = click.option(
    "--label-by", metavar="KEY", help="Label the nodes with a key, such as support."
)
color_by = click.option("--color-by", metavar="KEY", help="Colour by a key, with a legend.")
name_by_file = click.option("--name-by-file", is_flag=True, help="Name each tree after its file.")

tree_output = together(
    output,
    click.option(
        "--format",
        type=click.Choice(list(EXTENSIONS)),
        help="The output format.  [default: by the extension of -o]",
    ),
)

cluster = together(
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    click.option(
        "--workers", type=click.IntRange(1), metavar="N", help="Run on a local Dask cluster."
    ),
)

key_roles = together(
    click.option(
        "--edge-keys",
        multiple=True,
        metavar="KEY,...",
        help="These keys belong to edges, and stay on their split when the root moves.",
    ),
    click.option(
        "--node-keys",
        multiple=True,
        metavar="KEY,...",
        help="These keys belong to nodes, and stay there when the root moves.",
    ),
)


def data(default: str) -> Callable[[Command], Command]:
    return together(
        click.option(
            "--annotations/--no-annotations",
            default=None,
            help=f"Keep labels, supports and annotations.  [default: {default}]",
        ),
        click.option(
            "--keys",
            multiple=True,
            metavar="KEY,...",
            help="Keep only the annotations with these keys.",
        ),
        key_roles,
    )


_reading = together(
    click.argument("files", nargs=-1),
    click.option(
        "--rooted/--unrooted",
        default=None,
        help="How to read the trees.  [default: the first tree decides]",
    ),
    click.option(
        "--order",
        type=_order,
        metavar="ORDER",
        help="The taxon order: natural, alphabetical, file, or a file with one name a line. "
        "With --anonymous, also shape or depth, which ignore the names.  "
        "[default: natural; stored codes keep theirs]",
    ),
    click.option(
        "--burnin",
        type=_burnin,
        default="0",
        metavar="N",
        help="Skip the start of each run: a count (100) or a share (0.1 or 10%).",
    ),
    click.option(
        "--thin", type=click.IntRange(1), default=1, metavar="N", help="Keep every Nth tree."
    ),
    click.option("--union", is_flag=True, help="Let trees lack taxa, as gene trees do."),
    click.option(
        "--anonymous",
        is_flag=True,
        help="Let the trees be unrelated: number each one's leaves from 0.",
    ),
    click.option("--prune", is_flag=True, help="Keep only the taxa that all trees share."),
    click.option("--min-support", type=float, help="Collapse edges with less support than this."),
    click.option("--min-length", type=float, help="Collapse internal edges shorter than this."),
    click.option(
        "--keep-depths", is_flag=True, help="Add each collapsed edge's length to its children."
    ),
    click.option(
        "--support-field",
        type=_support_field,
        metavar="FIELD",
        help="Which support to use: 1 or 2 in labels such as 81/97, or an annotation's key.",
    ),
    click.option(
        "--from",
        "encoding",
        type=click.Choice(ENCODING_NAMES),
        help="The encoding of rows that have no header.  [default: ola]",
    ),
    click.option(
        "--threads",
        type=click.IntRange(1),
        metavar="N",
        help="How many cores to use.  [default: all]",
    ),
    quiet,
)


def split_names(lists: Iterable[str]) -> list[str]:
    return [name for names in lists for name in names.split(",") if name]


def named_taxa(arguments: Iterable[str], known: Taxa) -> Taxa:
    """A taxon's own name comes before a file of that name, and before its commas."""
    from olatree.formats.tables.taxon_lists import read_names

    names: list[str] = []
    for argument in arguments:
        if argument in known.names:
            names.append(argument)
        elif os.path.exists(argument):  # noqa: PTH110  # Unlike Path, it takes any length.
            listed, heading = read_names(argument)
            names += [heading, *listed.names] if heading in known.names else listed.names
        else:
            names += split_names([argument])
    taxa = Taxa.checked(dict.fromkeys(names))
    known.indices(taxa)
    return taxa


def rooted_trees(inputs: Inputs, outgroup: Collection[str]) -> Trees:
    """All the trees, with the report, and rooted on the outgroup if there is one."""
    if not outgroup:
        return inputs.trees()
    unrooted = inputs.asking(rooted=False)
    trees, inputs.reader = unrooted.trees(rooting=False), unrooted.reader
    return on_outgroup(trees, outgroup)


def on_outgroup(trees: Trees, outgroup: Collection[str]) -> Trees:
    from olatree.edit import reroot

    return reroot(trees, named_taxa(outgroup, taxa_of(trees)).names)


def _data_options(flags: dict[str, Any]) -> dict[str, Any]:
    """Takes the flags of `data` out of a command's arguments, if it has them."""
    wanted, keys = flags.pop("annotations", None), split_names(flags.pop("keys", ()))
    if keys and wanted is False:
        raise click.UsageError("Give --keys or --no-annotations, not both.")
    roles = dict.fromkeys(split_names(flags.pop("edge_keys", ())), True)
    roles |= dict.fromkeys(split_names(flags.pop("node_keys", ())), False)
    return {"annotations": keys or wanted, "edge_keys": roles or None}


def reading(command: Command) -> Command:
    """Add the files and the reading options, which reach the command as one `inputs`."""

    @functools.wraps(command)
    def with_inputs(files: tuple[str, ...], quiet: bool, order: str | None, **others: Any) -> None:
        # A command's --lengths is about its output.
        given = _data_options(others)
        names = (ReadOptions.__annotations__.keys() & others.keys()) - {"lengths"}
        given |= {name: others.pop(name) for name in names}
        try:
            # A file of names is read later. Until then, any list stands in for it.
            given["order"] = [] if _is_file(order, given["anonymous"]) else order
            inputs = Inputs(files, checked_options("olatree", given), quiet)
        except OlaError as error:
            raise click.UsageError(str(error)) from None
        inputs.scheduler = others.pop("scheduler", None)
        inputs.names_by_file = others.pop("name_by_file", False)
        inputs.workers = others.pop("workers", None)
        if inputs.scheduler and inputs.workers:
            raise click.UsageError("Give --scheduler or --workers, not both.")
        if inputs.on_cluster:
            warn_if_given(["threads"], "on a cluster, whose workers have their own")
        inputs.protect(others.get("output"), also=order)
        with outputs.showing_progress(quiet):
            command(inputs=_ordered(inputs, order), **others)

    return _reading(with_inputs)


def _is_file(order: str | None, anonymous: bool) -> bool:
    """A file of names may be called shape or depth, which are of use only for anonymous leaves."""
    if order in LABEL_FREE_ORDERS:
        return not anonymous and Path(order).is_file()
    return order is not None and order not in ORDERS


def _ordered(inputs: Inputs, order: str | None) -> Inputs:
    if order is None or not _is_file(order, inputs.options.anonymous):
        return inputs
    from olatree.formats.tables.taxon_lists import read_names

    names, heading = read_names(order)
    return inputs.asking(order=names).commanding(order_heading=heading)


def warn_if_given(names: Collection[str], where: str) -> None:
    """Say that options have no effect, if the user typed them."""
    context = click.get_current_context()
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if option.name in names and source is click.core.ParameterSource.COMMANDLINE:
            warn(f"{option.opts[-1]} has no effect {where}.")
