"""`olatree stats`."""

import itertools
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from olatree import shape
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.formats.tables.results import table_text
from olatree.trees import Trees, filled

MEASURES = ["height", "cherries", "sackin", "colless", "b2", "leaf_depth_variance"]


@click.command()
@click.option("--by-taxon", is_flag=True, help="Tabulate how many trees hold each taxon instead.")
@options.output
@options.name_by_file
@options.reading
def stats(inputs: Inputs, by_taxon: bool, output: str | None) -> None:
    """Tabulate the shape of each tree.

    Heights and depths count edges. Colless's index is NA for a tree with a polytomy. Measures
    that need a root take an unrooted tree as what hangs from its first taxon, without that taxon.
    With --union or --anonymous, a last column counts each tree's taxa.

    \b
    Examples:
      olatree stats run1.t --burnin 0.25 -o shapes.csv
      olatree sample 50 -n 100 --model yule | olatree stats
      olatree stats genes.tre --union --by-taxon
    """
    separator, numbers = outputs.separator(output), itertools.count(1)
    inputs = inputs.commanding(suggests_anonymous=True)
    counts_taxa = inputs.options.union or inputs.options.anonymous
    holders: Any = 0

    def batches() -> Iterator[Trees]:
        nonlocal holders
        for trees in inputs.batches():
            holders = holders + filled(trees, "present").sum(axis=0)
            yield trees

    def text(trees: Trees) -> bytes:
        heading, columns = ["tree", "name", *MEASURES, "total_length"], _columns(trees)
        if counts_taxa:
            heading.append("taxa")
            columns.append(filled(trees, "present").sum(axis=1).tolist())
        rows = [(next(numbers), *row) for row in zip(*columns, strict=True)]
        return table_text([heading, *rows] if rows[0][0] == 1 else rows, separator)

    if by_taxon:
        total = sum(map(len, batches()))
        held = zip(inputs.reader.plan.taxa.names, holders.tolist(), strict=True)
        rows = [(name, count, round(count / total, 6)) for name, count in held]
        outputs.emit([table_text([("taxon", "trees", "share"), *rows], separator)], output)
    else:
        outputs.emit(map(text, batches()), output)
    inputs.report()
    if inputs.reader.findings.incomplete and not by_taxon:
        rarest = np.argsort(holders, kind="stable")[:5].tolist()
        counts = ", ".join(f"{inputs.reader.plan.taxa.names[i]} {holders[i]:,}" for i in rarest)
        inputs.say(f"Trees that hold the rarest taxa: {counts}. --by-taxon lists all.")


def _columns(trees: Trees) -> list[list[object]]:
    binary = ~filled(trees, "joined").any(axis=1)
    columns: list[list[object]] = [list(trees.names or [None] * len(trees))]
    for measure in MEASURES:
        rows = binary if measure == "colless" else slice(None)
        values = np.full(len(trees), None)
        values[rows] = getattr(shape, measure)(trees[rows]).round(10).tolist()
        columns.append(list(values))
    edges = np.column_stack(
        [filled(trees, "lengths").reshape(len(trees), -1), filled(trees, "stems")]
    )
    totals = zip(np.nansum(edges, axis=1), np.isnan(edges).all(axis=1), strict=True)
    return [*columns, [None if absent else float(f"{total:.12g}") for total, absent in totals]]
