"""`olatree support`."""

import itertools
from contextlib import ExitStack

import click
import numpy as np

from olatree._base.data import NO_DATA
from olatree._base.keys import LABEL
from olatree._base.values import has_value, is_blank
from olatree._kernels.text.annotations import Spot
from olatree.analysis.supports import METHODS, supported, with_appended_supports
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.cli.tree_files import TreeFile, format_like
from olatree.formats.newick.verbatim import verbatim_of
from olatree.formats.tables.results import table_text
from olatree.formats.writing import TREE_TEXT
from olatree.trees import Trees, numbering_of, outline_of, replace

_CONCORDANCE_KEYS = "gCF gCF_N gDF1 gDF1_N gDF2 gDF2_N gDFP gDFP_N gN".split()


@click.command()
@click.option("--target", metavar="FILE", required=True, help="The tree that gets the supports.")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="frequency",
    show_default=True,
    help="frequency counts the trees with a split. transfer forgives a few stray taxa. "
    "concordance is for gene trees.",
)
@click.option("--table", metavar="FILE", help="Also write the inner edges as a .tsv or .csv table.")
@click.option("--append", is_flag=True, help="Put the supports after the target's, as in 95/0.5.")
@click.option(
    "--annotations/--no-annotations",
    "keeps_annotations",
    default=True,
    help="Write annotations too, and not only labels.  [default: yes]",
)
@options.tree_output
@options.reading
def support(
    inputs: Inputs,
    target: str,
    method: str,
    table: str | None,
    append: bool,
    keeps_annotations: bool,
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
    file, given = _target(inputs.other(target, output, annotations=True), output, format)
    separator = outputs.table_separator(table, output)
    inputs.protect(table, also=target)
    inputs = inputs.asking(lengths=False, annotations=False).commanding(names_dropped_keys=False)
    if method == "concordance" and not inputs.options.prune:
        inputs = inputs.asking(union=True)
    if method != "frequency" and inputs.options.rooted is None:
        inputs = inputs.asking(rooted=False)
    batches = inputs.batches()
    first = next(batches)
    tree = supported(
        given, itertools.chain([first], batches), first.rooted, method, inputs.options.threads
    )
    written = with_appended_supports(tree, given) if append else tree
    file.write([written if keeps_annotations else _labels_only(written)])
    if table:
        keys = ["support", *_CONCORDANCE_KEYS] if method == "concordance" else ["support"]
        outputs.emit([table_text(_edges(tree, keys), separator)], table)
    inputs.report(rooting=method == "frequency")
    if not append and not is_blank(given.edge_data.get("support")):
        inputs.say("The target's own supports were replaced. To keep them too, add --append.")
    if _has_other_labels(written if keeps_annotations else _labels_only(written)):
        inputs.say(
            "Labels of the target that hold names or ASTRAL's values were kept, so on those edges "
            "the new supports stand beside them, as [&support=...]."
        )
    for line in file.remarks():
        inputs.say(line)


def _target(target: Inputs, output: str | None, format: str | None) -> tuple[TreeFile, Trees]:
    """The file to write, in the target's format if that is tree text, and its tree."""
    with ExitStack() as cleanup:
        (source,) = target.sources
        source.make_repeatable(cleanup)
        chosen = format_like(source, output, format)
        if chosen not in TREE_TEXT:
            chosen = outputs.tree_format(output, format, "newick")
        file = TreeFile(output, chosen)
        return file, target.commanding(verbatim=file.verbatim).only_tree()


def _has_other_labels(tree: Trees) -> bool:
    inner = np.s_[:, tree.n_taxa :]
    labels = [data[LABEL] for data in (tree.node_data, tree.edge_data) if LABEL in data]
    for values in tree.edge_data.values():
        if (table := verbatim_of(values)) and Spot.ASTRAL in table.spots:
            labels.append(values)
    is_supported = has_value(tree.edge_data["support"], 2)[inner]
    return any((has_value(values, 2)[inner] & is_supported).any() for values in labels)


def _labels_only(tree: Trees) -> Trees:
    edges = tree.edge_data.only(("support", LABEL).__contains__)
    return replace(
        tree, node_data=tree.node_data.only(LABEL.__eq__), edge_data=edges, tree_data=NO_DATA
    )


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
