"""`olatree summary`."""

import click

from olatree.analysis.report import summarise
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.cluster.samples import group


@click.command()
@click.option(
    "--top",
    type=click.IntRange(0),
    default=5,
    show_default=True,
    help="How many topologies to list.",
)
@click.option(
    "--level",
    type=click.FloatRange(0, 1),
    default=0.95,
    show_default=True,
    help="The share of the sample that the credible set holds.",
)
@click.option(
    "--threshold",
    type=click.FloatRange(0.5, 1),
    default=0.5,
    show_default=True,
    help="The frequency that a clade of the consensus needs.",
)
@options.as_json
@options.output
@options.cluster
@options.reading
def summary(
    inputs: Inputs, top: int, level: float, threshold: float, as_json: bool, output: str | None
) -> None:
    """Summarise a sample: topologies, credible set, consensus and convergence.

    Each file is a run, and so is each replicate in a RevBayes log. For several runs, the average
    standard deviation of split frequencies says how well they agree. Each unweighted run gets an
    effective sample size, under the Robinson-Foulds distance.

    \b
    Examples:
      olatree summary run1.t run2.t --burnin 0.25
      olatree summary bootstraps.tre --threshold 0.7 --json -o summary.json
    """
    inputs = inputs.asking(lengths=False, annotations=False)
    with inputs.client() as client, inputs.reading(client) as reader:
        grouped = group(reader)
    inputs.report()
    rows = inputs.reader.order_by_run()
    grouped = grouped._replace(members=grouped.members[rows], weights=grouped.weights[rows])
    result = summarise(
        grouped,
        inputs.runs(),
        level=level,
        threshold=threshold,
        top=top,
        threads=inputs.options.threads,
        from_chains=inputs.reader.findings.from_chain,
    )
    outputs.emit_report(
        result.facts if outputs.wants_json(as_json, output) else result.lines(), output
    )
    for warning in result.facts["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
