"""`olatree reticulation`."""

import dataclasses
import itertools
import math
import textwrap
from collections.abc import Iterator, Sequence

import click

from olatree.analysis.forests.budget import Budget
from olatree.analysis.forests.draws import visits_to_draw
from olatree.analysis.reticulations import (
    DEFAULT_BUDGET,
    Reticulation,
    Search,
    check_comparable,
    under_order,
)
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.errors import counted
from olatree.formats.tables.dates import order_by_date
from olatree.formats.tables.results import table_text
from olatree.trees import replace, taxa_of

_USUAL_FORESTS = 100
_QUICK_VISITS = 2 * 10**8  # a few seconds
_MOST_GROUPS, _MOST_LINES_A_GROUP, _WIDTH = 30, 2, 100


@click.command()
@click.option("--dates", metavar="FILE", help="A CSV or TSV table: order the leaves by date.")
@click.option("--date-column", metavar="NAME", help="The column of that table with the dates.")
@options.outgroup
@click.option(
    "--budget",
    type=click.IntRange(1),
    default=DEFAULT_BUDGET,
    show_default=True,
    metavar="N",
    help="How much work the search may do.",
)
@click.option(
    "--seconds",
    type=click.FloatRange(0, min_open=True),
    help="Stop the search after this time, even if budget is left.",
)
@click.option(
    "--forests",
    type=click.IntRange(1),
    metavar="N",
    help="How many equally good explanations to compare, to find the sure groups.  "
    f"[default: {_USUAL_FORESTS} if that is quick, else 1]",
)
@click.option("--table", metavar="FILE", help="Also write each taxon's group, as .tsv or .csv.")
@click.option("--plot", metavar="FILE", help="Draw a tanglegram (.png, .svg, .pdf).")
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
    forests: int | None,
    table: str | None,
    plot: str | None,
    seed: int,
    as_json: bool,
    output: str | None,
) -> None:
    """Find reassortment or hybridisation between rooted trees.

    Searches for the leaf order that needs the fewest events, and lists the groups that moved,
    the sure ones first. With --dates or --order, it uses that order instead. Polytomies count as
    uncertainty, so collapse weak edges with --min-support or --min-length.

    \b
    Examples:
      olatree reticulation HA.nwk NA.nwk --prune --min-support 70 --plot moved.png
      olatree reticulation segments/*.tre --dates metadata.tsv --json
      olatree reticulation HA.nwk NA.nwk --min-length 1e-9 --forests 100 --table groups.tsv
    """
    if dates and inputs.options.order is not None:
        raise click.UsageError("Give --dates or --order, not both.")
    if date_column and not dates:
        raise click.UsageError("--date-column goes with --dates.")
    if dates or inputs.options.order is not None:
        options.warn_if_given(
            ["budget", "seconds", "forests", "seed"], "with a given order: nothing is searched"
        )
    if plot:
        outputs.check_picture(plot)
    separator = outputs.table_separator(table, output)
    for path in (output, table):
        inputs.protect(path, also=dates)
    trees = options.rooted_trees(inputs, outgroup)
    check_comparable(trees)
    given = None if inputs.options.order is None else trees.taxa
    order = order_by_date(dates, taxa_of(trees), date_column) if dates else given
    if order is None:
        with outputs.progress("searching", budget, " trials", inputs.quiet) as bar:
            limit = Budget(budget, seconds, bar.advance, bar.note)
            search = Search(trees, limit, seed, inputs.options.threads)
            is_quick = visits_to_draw(search.clusters, _USUAL_FORESTS) <= _QUICK_VISITS
            forests = forests or (_USUAL_FORESTS if is_quick else 1)
            result = search.result(forests)
    else:
        result, forests = under_order(trees, order, inputs.options.threads), 1
    if table:
        outputs.emit([table_text(_rows(result, forests), separator)], table)
    if plot:
        from olatree import plot as pictures
        from olatree.plot import style

        if len(trees) == len(inputs.files):
            trees = replace(trees, names=tuple(inputs.file_labels()))
        style.save(pictures.reticulation(trees, result)[0].figure, plot)
    if outputs.wants_json(as_json, output):
        drawn = {"frequencies": result.frequencies if forests > 1 else None, "forests": forests}
        outputs.emit_report(dataclasses.asdict(result) | drawn, output)
    else:
        outputs.emit_report(_lines(result, forests, searched=order is None), output)


def _rows(result: Reticulation, forests: int) -> Iterator[Sequence[object]]:
    """Group 0 stayed with the root. One forest gives no frequencies."""
    yield ["taxon", "group", "size", "frequency"]
    for number, (part, share) in enumerate(zip(result.forest, result.frequencies, strict=True)):
        yield from ([name, number, len(part), share if forests > 1 else None] for name in part)


def _lines(result: Reticulation, forests: int, searched: bool) -> Iterator[str]:
    remedy = "a larger --budget may find fewer" if searched else "another leaf order may need fewer"
    status = "proved minimal" if result.minimal else f"an upper bound; {remedy}"
    yield f"Reticulation events: {result.count} ({status})"
    yield f"Lower bound: {result.lower_bound}"
    shares = result.frequencies
    ranked = sorted(range(1, result.count + 1), key=lambda x: (-shares[x], -len(result.forest[x])))
    shown, is_cut = ranked[:_MOST_GROUPS], False
    for heading, numbers in itertools.groupby(shown, lambda x: _heading(shares[x], forests)):
        yield f"\n{heading}"
        for number in numbers:
            lines = _group_lines(number, result.forest[number], shares[number])
            is_cut |= lines[-1].endswith("...")
            yield from lines
    if hidden := ranked[_MOST_GROUPS:]:
        sure = f", {sum(shares[number] == 1 for number in hidden):,} of them sure"
        yield f"\nNot shown: {counted(len(hidden), 'more group')}{sure if forests > 1 else ''}."
    yield f"\nStayed with the root: {counted(len(result.forest[0]), 'taxon', 'taxa')}"
    if hidden or is_cut:
        yield "For every taxon and group, add --table FILE."
    if result.count and forests == 1 and searched:
        yield f"To see which groups are sure, add --forests {_USUAL_FORESTS}."


def _heading(share: float, forests: int) -> str:
    if forests == 1:
        return "Groups that moved (other choices may explain the trees equally well):"
    if share == 1:
        return f"Groups that moved in all {forests:,} equally good explanations that were drawn:"
    return f"Groups that moved in only some of the {forests:,} explanations that were drawn:"


def _group_lines(number: int, names: tuple[str, ...], share: float) -> list[str]:
    doubt = f", in {math.floor(100 * share + 1e-9)}%" if share < 1 else ""
    line = f"{number:3}. {counted(len(names), 'taxon', 'taxa')}{doubt}: {', '.join(names[:_WIDTH])}"
    return textwrap.wrap(
        line, _WIDTH, subsequent_indent=" " * 5, break_long_words=False, break_on_hyphens=False,
        max_lines=_MOST_LINES_A_GROUP, placeholder=" ...",
    )  # fmt: skip
