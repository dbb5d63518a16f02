"""`olatree support`."""

import itertools
from pathlib import Path

import click
import numpy as np

from olatree.analysis.supports import METHODS, supported
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.formats.rewriting import fitted
from olatree.formats.tables.results import table_text
from olatree.formats.writing import write
from olatree.trees import Trees, numbering_of, outline_of

_CONCORDANCE_KEYS = "gCF gCF_N gDF1 gDF1_N gDF2 gDF2_N gDFP gDFP_N gN".split()


@click.command()
@click.option("--target", metavar="FILE", required=True, help="The tree that gets the supports.")
@click.option("--method", type=click.Choice(METHODS), default="frequency", show_default=True)
@click.option("--table", metavar="FILE", help="Also write the inner edges as a .tsv or .csv table.")
@options.tree_output
@options.reading
def support(
    inputs: Inputs,
    target: str,
    method: str,
    table: str | None,
    output: str | None,
    format: str | None,
) -> None:
    """Put the support of a sample on the edges of one tree.

    FILES hold bootstrap trees, a posterior sample or gene trees. Supports run from 0 to 1. The
    target keeps its root, lengths and other data. For concordance, the trees may lack taxa.

    \b
    Examples:
      olatree support bootstraps.tre --target best.tre -o supported.tre
      olatree support bootstraps.tre --target best.tre --method transfer
      olatree support genes.tre --target species.tre --method concordance --table edges.tsv
    """
    tree, own_format = inputs.one_other(target, output, annotations=True, rooted=None)
    format = outputs.tree_format(output, format, "nexus" if own_format == "nexus" else "newick")
    if table:
        separator = outputs.separator(table)
        inputs.protect(table, also=target)
        if output and Path(table).resolve() == Path(output).resolve():
            raise click.UsageError("--table and -o name the same file. Give each its own.")
    inputs = inputs.asking(lengths=False, annotations=False).commanding(names_dropped_keys=False)
    if method == "concordance" and not inputs.options.prune:
        inputs = inputs.asking(union=True)
    if method != "frequency" and inputs.options.rooted is None:
        inputs = inputs.asking(rooted=False)
    batches = inputs.batches()
    first = next(batches)
    tree = supported(
        tree, itertools.chain([first], batches), first.rooted, method, inputs.options.threads
    )
    write(fitted([tree], format), outputs.target(output), format=format)
    if table:
        keys = ["support", *_CONCORDANCE_KEYS] if method == "concordance" else ["support"]
        outputs.emit([table_text(_edges(tree, keys), separator)], table)
    inputs.report(rooting=method == "frequency")


def _edges(tree: Trees, keys: list[str]) -> list[list[object]]:
    """A row for each inner edge: its node's label, its values, and the taxa below it."""
    slots, parents, lengths, (size,) = outline_of(tree)
    below = [[tree.taxa[slot]] if 0 <= slot < tree.n_taxa else [] for slot in slots[0, :size]]
    rows: list[list[object]] = []
    for node in range(size - 1, 0, -1):
        below[parents[0, node]][:0] = below[node]
        if (slot := int(slots[0, node])) >= tree.n_taxa:
            values = [*(tree.edge_data[key][0, slot] for key in keys), lengths[0, node]]
            cells = [
                None if np.isnan(x) else int(x) if x % 1 == 0 else float(f"{x:.10g}")
                for x in values
            ]
            label = int(numbering_of(tree).label_of_slot(slot))
            rows.append([label, *cells, len(below[node]), "|".join(below[node])])
    return [["node", *keys, "length", "size", "taxa"], *reversed(rows)]
