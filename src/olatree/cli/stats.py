"""`olatree stats`."""

import itertools

import click
import numpy as np

from olatree import shape
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.formats.sheets.results import table_text
from olatree.trees import Trees, filled

MEASURES = ["height", "cherries", "sackin", "colless", "b2", "leaf_depth_variance"]


@click.command()
@options.output
@options.reading
def stats(inputs: Inputs, output: str | None) -> None:
    """Tabulate the shape of each tree.

    Heights and depths count edges. Colless's index is NA for a tree with a polytomy. Measures
    that need a root take an unrooted tree as what hangs from its first taxon, without that taxon.

    \b
    Examples:
      olatree stats run1.t --burnin 0.25 -o shapes.csv
      olatree sample 50 -n 100 --model yule | olatree stats
    """
    separator, numbers = outputs.separator(output), itertools.count(1)

    def text(trees: Trees) -> bytes:
        rows = [(next(numbers), *row) for row in zip(*_columns(trees), strict=True)]
        heading = [("tree", "name", *MEASURES, "total_length")] if rows[0][0] == 1 else []
        return table_text([*heading, *rows], separator)

    outputs.emit(map(text, inputs.batches()), output)
    inputs.report()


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
