"""`olatree summary-tree`."""

import click
import numpy as np

from olatree._base.data import NO_DATA, Data
from olatree._base.spill import SetAside, spill_file
from olatree.analysis.best_topology import METHODS
from olatree.analysis.summary_trees import (
    HEIGHTS,
    SCORE,
    annotated,
    as_target,
    check_heights,
    chosen_tree,
    in_even_batches,
    warn_of_clock_rate,
)
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.cli.tree_files import TreeFile
from olatree.formats.reading import first_and_all
from olatree.formats.writing import plain_suffix
from olatree.trees import Trees, replace


@click.command("summary-tree")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="hipstr",
    show_default=True,
    help="mcc picks the best sampled tree. hipstr and ccd0 put a better one together from "
    "sampled clades. majority gives the consensus.",
)
@click.option("--target", metavar="FILE", help="Annotate this tree, instead of choosing one.")
@click.option(
    "--heights",
    type=click.Choice(HEIGHTS),
    help="How to date the nodes. keep leaves them as in the target or the MCC tree.  "
    "[default: common-ancestor; if unrooted, mean lengths]",
)
@click.option(
    "--level",
    type=click.FloatRange(0, 1),
    default=0.95,
    show_default=True,
    help="The share of the values that each HPD interval holds.",
)
@click.option(
    "--discrete",
    multiple=True,
    metavar="KEY,...",
    help="Count the numbers of these keys as states, and do not average them.",
)
@click.option(
    "--lengths/--no-lengths",
    default=True,
    help="Sum up branch lengths and heights.  [default: yes]",
)
@options.data("yes")
@options.tree_output
@options.reading
def summary_tree(
    inputs: Inputs,
    method: str,
    target: str | None,
    heights: str | None,
    level: float,
    discrete: tuple[str, ...],
    lengths: bool,
    output: str | None,
    format: str | None,
) -> None:
    """Make one annotated tree of a sample, as TreeAnnotator does.

    It has posteriors, heights with HPD intervals, and summaries of every rate and trait. It goes
    out as NEXUS for FigTree or treeio, also under a name such as .tre or .tree.

    \b
    Examples:
      olatree summary-tree run1.trees run2.trees --burnin 10% -o summary.tree
      olatree summary-tree run.trees --burnin 10% --method mcc --heights median -o mcc.tree
      olatree summary-tree run.trees --burnin 10% --target best.tre --heights keep
    """
    is_ambiguous = plain_suffix(output or "") in (".tre", ".tree", ".mcc")
    format = outputs.tree_format(output, format or ("nexus" if is_ambiguous else None), "nexus")
    check_heights(heights, None if target else method)
    if inputs.options.annotations is None:
        inputs = inputs.asking(annotations=True)
    inputs, keys = inputs.asking(lengths=lengths), options.split_names(discrete)
    if target:
        options.warn_if_given(["method"], "with --target")
        tree = inputs.other(target, output, rooted=inputs.options.rooted).only_tree()
    with spill_file() as file:
        if target:
            first, batches = first_and_all(inputs.batches())
            tree = as_target(tree, first)
        else:
            sample = SetAside(in_even_batches(inputs.batches()), file)
            tree = chosen_tree(sample, method, heights, inputs.options.threads)
            batches = iter(sample)
        tree = annotated(tree, batches, heights, level, keys, inputs.options.threads)
    if lengths:
        warn_of_clock_rate(inputs.reader.findings.dropped_keys)
    tree = replace(tree, names=("summary",))
    written = TreeFile(output, format)
    written.write([tree if format != "newick" or inputs.options.annotations else _plain(tree)])
    inputs.report()
    _report(inputs, tree, "target" if target else method)
    for line in written.remarks():
        inputs.say(line)


def _plain(tree: Trees) -> Trees:
    """With the posteriors as labels, and nothing else."""
    supports = {"support": tree.edge_data["posterior"]} if "posterior" in tree.edge_data else {}
    return replace(tree, node_data=NO_DATA, edge_data=Data(supports), tree_data=NO_DATA)


def _report(inputs: Inputs, tree: Trees, name: str) -> None:
    posteriors = np.asarray(tree.edge_data.get("posterior", []))
    posteriors = posteriors[~np.isnan(posteriors)]
    inputs.say(f"Log clade credibility of the {name} tree: {tree.tree_data[SCORE][0]:.6f}.")
    if len(posteriors):
        inputs.say(f"Clades above one half: {(posteriors > 0.5).sum():,} of {len(posteriors):,}.")
