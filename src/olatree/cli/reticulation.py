"""`olatree reticulation`."""

import dataclasses
import textwrap
from collections.abc import Iterator
from pathlib import Path

import click

from olatree.analysis.order_search import Budget
from olatree.analysis.reticulations import DEFAULT_BUDGET, Reticulation, check_comparable, find
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.errors import counted
from olatree.formats.tables.dates import order_by_date
from olatree.trees import replace, taxa_of


@click.command()
@click.option("--dates", metavar="FILE", help="A CSV or TSV table: order the leaves by date.")
@click.option("--date-column", metavar="NAME", help="The column of --dates that holds them.")
@options.outgroup
@click.option(
    "--budget",
    type=click.IntRange(1),
    default=DEFAULT_BUDGET,
    show_default=True,
    metavar="N",
    help="How many trials the search may make.",
)
@click.option(
    "--seconds", type=click.FloatRange(0, min_open=True), help="Also stop after this time."
)
@click.option(
    "--plot", metavar="FILE", help="Draw the trees, coloured by group (.png, .svg, .pdf)."
)
@options.fixed_seed
@options.as_json
@options.output
@options.reading
def reticulation(
    inputs: Inputs,
    dates: str | None,
    date_column: str | None,
    outgroup: tuple[str, ...],
    budget: int,
    seconds: float | None,
    plot: str | None,
    seed: int,
    as_json: bool,
    output: str | None,
) -> None:
    """Find reassortment or hybridisation between rooted trees.

    Searches for the leaf order that needs the fewest events, and lists the groups that moved.
    With --dates or --order, it uses that order instead. Polytomies count as uncertainty, so
    collapse weak edges with --min-support or --min-length.

    \b
    Examples:
      olatree reticulation HA.nwk NA.nwk --prune --min-support 70 --plot moved.png
      olatree reticulation segments/*.tre --dates metadata.tsv --json
    """
    if dates and inputs.options.order is not None:
        raise click.UsageError("Give --dates or --order, not both.")
    if date_column and not dates:
        raise click.UsageError("--date-column goes with --dates.")
    if dates or inputs.options.order is not None:
        options.warn_if_given(
            ["budget", "seconds", "seed"], "with a given order: nothing is searched"
        )
    if plot:
        outputs.check_picture(plot)
    inputs.protect(output, also=dates)
    trees = options.rooted_trees(inputs, outgroup)
    check_comparable(trees)
    given = None if inputs.options.order is None else trees.taxa
    order = order_by_date(dates, taxa_of(trees), date_column) if dates else given
    with outputs.progress("searching", budget, " trials", inputs.quiet) as bar:
        result = find(
            trees, order, Budget(budget, seconds, bar.advance), seed, inputs.options.threads
        )
    as_json = outputs.wants_json(as_json, output)
    report = dataclasses.asdict(result) if as_json else _lines(result, searched=order is None)
    outputs.emit_report(report, output)
    if plot:
        from olatree.plot import forests, style

        if len(trees) == len(inputs.files):
            trees = replace(trees, names=tuple(Path(file).name for file in inputs.files))
        style.save(forests.reticulation(trees, result)[0].figure, plot)


def _lines(result: Reticulation, searched: bool) -> Iterator[str]:
    remedy = "a larger --budget may find fewer" if searched else "another leaf order may need fewer"
    status = "proved minimal" if result.minimal else f"an upper bound; {remedy}"
    yield f"Reticulation events: {result.count} ({status})"
    if result.count:
        yield "\nGroups that moved (other choices may explain the trees equally well):"
    for number, part in enumerate(result.forest[1:], 1):
        line = f"{number:3}. {counted(len(part), 'taxon', 'taxa')}: {', '.join(part)}"
        yield textwrap.fill(
            line, 100, subsequent_indent=" " * 5, break_long_words=False, break_on_hyphens=False
        )
    yield f"\nStayed with the root: {counted(len(result.forest[0]), 'taxon', 'taxa')}"
