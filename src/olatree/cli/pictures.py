"""`olatree plot`, with a subcommand for each kind of picture."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import click

from olatree import plot as pictures
from olatree._base.choices import MetricName
from olatree._nodes.batches import concatenate
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.cli.options import Command
from olatree.distances.matrix import METRICS
from olatree.plot import ages, style
from olatree.trees import Trees, replace

# Earlier releases took all of these for every kind, and before the kind too.
_RELEASED: dict[str, dict[str, Any]] = {
    "--tree": {"multiple": True},
    "--lengths/--no-lengths": {"default": None},
    "--metric": {"type": click.Choice(list(METRICS)), "default": "ola"},
    "--last-date": {},
    "--label-by": {},
    "--color-by": {},
    "--edge-keys": {"multiple": True},
    "--node-keys": {"multiple": True},
}


class _Kinds(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """The kind is the first word that is no option, nor the value of one."""
        every = (option for command in self.commands.values() for option in command.params)
        with_value = {flag for x in every if not getattr(x, "is_flag", True) for flag in x.opts}
        place = 0
        while place < len(args) and args[place].startswith("-"):
            place += 2 if args[place] in with_value else 1
        return super().parse_args(
            ctx, [*args[place : place + 1], *args[:place], *args[place + 1 :]]
        )


@click.group(cls=_Kinds, subcommand_metavar="KIND [FILES]...")
def plot() -> None:
    """Draw a picture of trees or of a sample. Needs the plot extra.

    Each kind has options of its own, which `olatree plot KIND --help` lists.

    \b
    Examples:
      olatree plot summary-tree summary.tree --last-date 2020-05-31 --color-by host -o figure.pdf
      olatree plot tree-space run1.t run2.t --burnin 0.25 -o map.png
    """


def _kind(*own_options: Callable[[Command], Command]) -> Callable[[Command], click.Command]:
    """For a function that gives the axes of its picture."""

    def register(draw: Command) -> click.Command:
        name, unused = draw.__name__.replace("_", "-"), list[str]()

        def run(output: str, **given: Any) -> None:
            outputs.check_picture(output)
            options.warn_if_given(unused, f"on a plot of the kind {name}")
            ax = draw(**{key: value for key, value in given.items() if key not in unused})
            style.save(ax.figure, output)

        output = click.option(
            "-o", "--output", metavar="FILE", required=True, help="A .png, .svg or .pdf file."
        )
        with_options = options.together(output, *own_options, options.reading)(run)
        command = plot.command(name, help=draw.__doc__)(with_options)
        taken = {option.name for option in command.params}
        for flags, settings in _RELEASED.items():
            if (option := click.Option([flags], hidden=True, **settings)).name not in taken:
                command.params.append(option)
                unused.append(option.name or "")
        return command

    return register


def _size(text: str) -> tuple[float, float]:
    if not (sides := re.fullmatch(r"(\d+\.?\d*)\s*[x,]\s*(\d+\.?\d*)", text)):
        raise ValueError(f"{text!r} is not a width and a height in inches, such as 7x9.")
    return float(sides[1]), float(sides[2])


def _date(text: str) -> float:
    """A bare year is its start, as any decimal year."""
    is_number = re.fullmatch(r"[-+]?(\d{1,7}(\.\d*)?|\.\d+)(e[-+]?\d+)?", text)
    return float(text) if is_number else ages.year_of(text)


def _which(help: str) -> Callable[[Command], Command]:
    return click.option("--tree", type=click.IntRange(1), multiple=True, metavar="N", help=help)


def _picked(inputs: Inputs, numbers: tuple[int, ...], count: int = 1) -> list[Trees]:
    if numbers and len(numbers) != count:
        raise click.UsageError(
            f"This picture takes {'one --tree' if count == 1 else '--tree twice'}."
        )
    return inputs.shown(numbers or range(1, count + 1))


def _figure_options(is_summary: bool) -> Callable[[Command], Command]:
    shown: dict[str, Any] = {"default": is_summary, "show_default": True}
    return options.together(
        _which("Which tree.  [default: the first]"),
        click.option(
            "--supports/--no-supports",
            help="Put a dot on nodes with a support of 95% or more, and print lower supports.",
            **shown,
        ),
        click.option(
            "--hide-supports-below", type=float, metavar="X", help="Print no support below this."
        ),
        click.option(
            "--bars/--no-bars", help="Draw the HPD interval of each node's height.", **shown
        ),
        click.option(
            "--last-date",
            type=_date,
            metavar="DATE",
            help="The date of the youngest leaf, as 2020-05-31 or 2020.4, for a calendar axis.",
        ),
        options.color_by,
        options.label_by,
        click.option("--ladderize", is_flag=True, help="Put the smaller clades first."),
        click.option("--names/--no-names", default=True, help="Name the leaves.  [default: yes]"),
        _to_scale,
        click.option(
            "--size", type=_size, metavar="WxH", help="The width and height in inches, such as 7x9."
        ),
        click.option("--title", metavar="TEXT", help="Use this title."),
        click.option(
            "--no-title", is_flag=True, help="Leave out the title and the notes below it."
        ),
        options.outgroup,
        options.key_roles,
    )


def _figure(
    draw: Callable[..., style.Axes],
    inputs: Inputs,
    tree: tuple[int, ...],
    no_title: bool,
    outgroup: tuple[str, ...],
    **choices: Any,
) -> style.Axes:
    field = inputs.options.support_field
    if choices["supports"] and inputs.options.min_support is None:
        inputs = inputs.asking(support_field=None)
    if not choices["supports"]:
        options.warn_if_given(["hide_supports_below"], "without --supports")
    needs_keys = ("supports", "bars", "label_by", "color_by", "last_date")
    if draw is pictures.summary_tree or any(choices[name] for name in needs_keys):
        inputs = inputs.asking(annotations=True)
    choices |= {"title": ""} if no_title else {}
    collapses = inputs.options.min_support is not None or inputs.options.min_length is not None
    if collapses and choices["last_date"] is not None:
        inputs = inputs.asking(keep_depths=True)  # Otherwise the leaves would leave their dates.
    (shown,) = _picked(inputs.asking(rooted=False) if outgroup else inputs, tree)
    if outgroup:
        shown = options.on_outgroup(shown, outgroup)
    return draw(shown, support_field=field, **choices)


def _runs(inputs: Inputs, outgroup: tuple[str, ...]) -> tuple[list[Trees], list[str]]:
    trees = options.rooted_trees(inputs, outgroup)[inputs.reader.order_by_run()]
    names, counts = zip(*inputs.runs(short=True), strict=True)
    ends = itertools.accumulate(counts, initial=0)
    return [trees[start:stop] for start, stop in itertools.pairwise(ends)], list(names)


_to_scale = click.option("--lengths/--no-lengths", default=None, help="Draw to scale.")
_metric = click.option(
    "--metric",
    show_default=True,
    help="The distance between trees, as in olatree distance.",
    **_RELEASED["--metric"],
)


@_kind(_figure_options(is_summary=True))
def summary_tree(inputs: Inputs, **choices: Any) -> style.Axes:
    """A summary tree, with supports, bars and a time axis.

    \b
    Examples:
      olatree plot summary-tree mcc.tree --last-date 2020-05-31 --color-by host -o figure.pdf
      olatree plot summary-tree mcc.tree --ladderize --hide-supports-below 0.5 --no-title -o f.svg
    """
    return _figure(pictures.summary_tree, inputs, **choices)


@_kind(_figure_options(is_summary=False))
def tree(inputs: Inputs, **choices: Any) -> style.Axes:
    """Any tree, with the labels of its code or with what you choose.

    \b
    Examples:
      olatree plot tree run1.t --tree 100 -o code.png
      olatree plot tree best.tre --supports --color-by country --no-names --size 7x9 -o best.pdf
    """
    return _figure(pictures.tree, inputs, **choices)


@_kind(_which("Which tree.  [default: the first]"))
def construction(inputs: Inputs, tree: tuple[int, ...]) -> style.Axes:
    """A tree as it grows, leaf by leaf.

    \b
    Examples:
      olatree plot construction best.tre -o steps.pdf
    """
    return pictures.construction(_picked(inputs, tree)[0])[0]


@_kind(_which("Which trees: give it once for each.  [default: the first two]"), _to_scale)
def difference(inputs: Inputs, tree: tuple[int, ...], lengths: bool | None) -> style.Axes:
    """Two trees, and the leaves whose entries differ.

    \b
    Examples:
      olatree plot difference run1.t --tree 10 --tree 500 -o pair.pdf
    """
    first, second = _picked(inputs, tree, 2)
    return pictures.difference(first, second, lengths=bool(lengths))[0]


@_kind(_metric, options.outgroup)
def tree_space(inputs: Inputs, metric: MetricName, outgroup: tuple[str, ...]) -> style.Axes:
    """A map of a sample, with a colour for each run.

    Files of one tree each make one sample, whose trees are named after them.

    \b
    Examples:
      olatree plot tree-space run1.t run2.t --burnin 0.25 -o map.png
      olatree plot tree-space genes/*.tre --union --unrooted --metric rf-normalized -o map.png
    """
    runs, labels = _runs(inputs, outgroup)
    if len(runs) > 2 and all(len(run) == 1 for run in runs):
        runs, labels = [replace(concatenate(runs), names=tuple(labels))], [f"{len(runs):,} files"]
    return pictures.tree_space(runs, metric=metric, labels=labels)


@_kind(_metric, options.outgroup)
def trace(inputs: Inputs, metric: MetricName, outgroup: tuple[str, ...]) -> style.Axes:
    """The distance from one tree along each run, with its ESS.

    \b
    Examples:
      olatree plot trace run1.t run2.t -o trace.png
    """
    runs, labels = _runs(inputs, outgroup)
    return pictures.trace(runs, metric=metric, labels=labels)


@_kind()
def clade_frequencies(inputs: Inputs) -> style.Axes:
    """The frequency of each clade in one run, against that in another.

    \b
    Examples:
      olatree plot clade-frequencies run1.t run2.t --burnin 0.25 -o clades.png
    """
    runs, labels = _runs(inputs, ())
    return pictures.clade_frequencies(runs, labels=labels)
