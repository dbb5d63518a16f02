"""`olatree reproduce`."""

from pathlib import Path

import click

from olatree._base.seeds import generator
from olatree.cli import options, outputs
from olatree.formats.streams.output import write_errors
from olatree.formats.tables.results import table_text
from olatree.paper import figures
from olatree.paper.experiments import EXPERIMENTS
from olatree.plot import style

VERDICTS = {True: "holds", False: "**fails**", None: "see measurement"}


@click.command()
@click.option("-o", "--output", metavar="DIR", required=True, help="The folder to write into.")
@options.fixed_seed
@options.quiet
def reproduce(output: str, seed: int, quiet: bool) -> None:
    """Rerun the experiments of the OLA paper.

    Writes each figure with its data table, and summary.md, which sets each claim against its
    measurement. Needs the plot extra.

    \b
    Examples:
      olatree reproduce -o results
    """
    style.without_screen()
    folder = Path(output)
    with write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    lines = [f"# Results with seed {seed}", "", "| claim | measured | verdict |", "|---|---|---|"]
    with outputs.progress("experiments", len(EXPERIMENTS), "", quiet) as bar:
        for number, experiment in enumerate(EXPERIMENTS):
            table, claims = experiment(generator([seed, number]))
            stem = folder / experiment.__name__.replace("_", "-")
            outputs.emit([table_text([table.columns.split(), *table.rows], ",")], f"{stem}.csv")
            style.save(getattr(figures, experiment.__name__)(table), f"{stem}.png")
            lines += [f"| {c.claim} | {c.measured} | {VERDICTS[c.holds]} |" for c in claims]
            bar.advance()
    summary = "\n".join([*lines, ""])
    outputs.emit([summary.encode()], str(folder / "summary.md"))
    click.echo(summary, nl=False)
