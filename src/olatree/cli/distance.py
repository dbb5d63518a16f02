"""`olatree distance`."""

import dataclasses

import click
import numpy as np

from olatree._coerce import aligned, on_all_taxa
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.cluster.distances import fill_distances
from olatree.distances.blocks import Job, lack_taxa
from olatree.distances.matrix import METRICS, STANDARD_ERROR, compute
from olatree.edit import prune
from olatree.errors import counted
from olatree.formats.store.folders import whole_store
from olatree.formats.streams.output import whole_file
from olatree.formats.tables.results import matrix_text, tree_labels
from olatree.formats.writing import plain_suffix
from olatree.trees import taxa_of


@click.command()
@click.option("--against", metavar="FILE", help="Compare with these trees, not with each other.")
@click.option(
    "--metric",
    type=click.Choice(list(METRICS)),
    default="ola",
    show_default=True,
    help="ola counts the entries of the codes that differ, rf is Robinson-Foulds, and spr "
    "counts moves. The docs compare them all.",
)
@click.option(
    "--orders",
    type=click.IntRange(1),
    metavar="N",
    help="How many leaf orders ola-mean and ola-min try.  [default: all for up to 7 taxa, else 32]",
)
@click.option("--standard-error", is_flag=True, help="Write the standard errors of ola-mean.")
@options.outgroup
@options.fixed_seed
@options.output
@options.cluster
@options.name_by_file
@options.reading
def distance(
    inputs: Inputs,
    against: str | None,
    metric: str,
    orders: int | None,
    standard_error: bool,
    outgroup: tuple[str, ...],
    seed: int,
    output: str | None,
) -> None:
    """Compute the distances between trees.

    Writes a labelled table (.tsv or .csv), a NumPy array (.npy), or block by block a store
    (.zarr) for a matrix larger than memory. The file after --against is read with the same
    options, but without burn-in or thinning. With --union, each pair is compared on the taxa that
    it shares, and gets NA if those are too few.

    \b
    Examples:
      olatree distance run1.t --thin 10 -o distances.npy
      olatree distance bootstraps.tre --against best.tre
      olatree distance genes.tre --against species.tre --union --unrooted --metric rf-normalized
      olatree distance run1.t --thin 10 --metric spr --outgroup Mus
    """
    if standard_error and metric != "ola-mean":
        raise click.UsageError("--standard-error goes with --metric ola-mean.")
    chosen = STANDARD_ERROR if standard_error else METRICS[metric]
    if not chosen.uses_orders:
        options.warn_if_given(["orders", "seed"], f"on the metric {metric}")
    suffix = plain_suffix(output or "")
    separator = "" if suffix in (".npy", ".zarr") else outputs.separator(output, ".npy, .zarr, ")
    if inputs.on_cluster and suffix != ".zarr":
        raise click.UsageError("A cluster writes a store. Give -o with a name ending in .zarr.")
    inputs = inputs.asking(lengths=chosen.uses_lengths)
    a = b = options.rooted_trees(inputs, outgroup)
    if against:
        others = Inputs(
            [against],
            dataclasses.replace(inputs.reader.plan.options, burnin=0, thin=1),
            inputs.quiet,
        )
        others.protect(output)
        others.names_by_file = inputs.names_by_file
        b = options.rooted_trees(others, outgroup)
        if inputs.options.prune and not inputs.options.union:
            shared = taxa_of(a).take(np.flatnonzero(taxa_of(b).locate(taxa_of(a)) >= 0)).names
            inputs.say(f"Both sides share {counted(len(shared), 'taxon', 'taxa')}.")
            a, b = prune(a, shared), prune(b, shared)
        partial = inputs.options.union or lack_taxa(a, b)
        a, b = on_all_taxa(a, b) if partial else (a, aligned(b, a))
    inputs.say(f"Metric: {'the standard error of ' if standard_error else ''}{metric}.")
    with outputs.progress("comparing", len(a), " trees", inputs.quiet) as bar:
        job = Job(inputs.options.threads, orders, seed, bar.advance, bar.note)
        if output and suffix == ".zarr":
            with whole_store(output, "distances") as group, inputs.client() as client:
                fill_distances(group, a, b, chosen, job, client)
            return
        matrix = compute(a, b, chosen, job)
    if matrix.dtype.kind == "f" and (undefined := int(np.isnan(matrix).sum())):
        inputs.say(f"Too few shared taxa: {counted(undefined, 'pair')} of trees got no distance.")
    if output and suffix == ".npy":
        with whole_file(output) as file:
            np.save(file, matrix)
    else:
        outputs.emit(matrix_text(matrix, tree_labels(a), tree_labels(b), separator), output)
