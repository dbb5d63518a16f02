"""`olatree show` and `olatree plot`."""

import itertools
import shutil
from pathlib import Path

import click

from olatree import plot as pictures
from olatree._nodes.parents import has_lengths
from olatree._nodes.sketch import sketch
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.distances.matrix import METRICS
from olatree.errors import OlaError, counted
from olatree.labels import canonical_labels
from olatree.plot import style
from olatree.plot.trees import thinned
from olatree.trees import Trees


def _pick(inputs: Inputs, numbers: tuple[int, ...]) -> list[Trees]:
    """The trees with these numbers, without holding the others."""
    found: dict[int, Trees] = {}
    seen = 0
    for batch in inputs.batches():
        found |= {n: batch[n - seen - 1] for n in numbers if seen < n <= seen + len(batch)}
        seen += len(batch)
    inputs.report()
    if max(numbers) > seen:
        raise OlaError(f"There is no tree {max(numbers)}: the input has {counted(seen, 'tree')}.")
    if seen > len(numbers):
        inputs.say(f"Showing tree {' and '.join(map(str, numbers))}. Pick another with --tree.")
    return [found[number] for number in numbers]


@click.command()
@click.option(
    "--tree", type=click.IntRange(1), default=1, metavar="N", help="Which tree.  [default: 1]"
)
@click.option("--labels", is_flag=True, help="Show the canonical label of each node.")
@click.option("--lengths/--no-lengths", default=True, help="Draw to scale.  [default: if it can]")
@click.option(
    "--max-taxa", type=click.IntRange(2), default=200, show_default=True, help="Thin a larger tree."
)
@options.output
@options.reading
def show(
    inputs: Inputs, tree: int, labels: bool, lengths: bool, max_taxa: int, output: str | None
) -> None:
    """Draw a tree in the terminal.

    \b
    Examples:
      olatree show run1.t --tree 100
      echo '0,-1,2,1' | olatree show --labels
    """
    shown, note = thinned(_pick(inputs, (tree,))[0], max_taxa)
    n, k = shown.n_taxa, shown.codes.shape[1]
    notes = {n - k - 1 + leaf: str(leaf) for leaf in range(k + 1)}
    notes |= {2 * n - 2 - k + leaf: str(-leaf) for leaf in range(1, k + 1)}
    if k and not shown.rooted:
        # The top node of the code is drawn as the root, beside the first taxon.
        notes[n] = str(canonical_labels(shown).labels[0])
    room = max(20, min(shutil.get_terminal_size().columns, 120) - max(map(len, shown.taxa)) - 12)
    lines = sketch(shown, notes if labels else {}, room if lengths and has_lengths(shown) else None)
    outputs.emit_report([*lines, *([f"({note}; see --max-taxa)"] if note else [])], output)


@click.command()
@click.argument(
    "kind",
    type=click.Choice(["tree", "construction", "difference", "tree-space", "trace"]),
    metavar="KIND",
)
@click.option("-o", "--output", metavar="FILE", required=True, help="A .png, .svg or .pdf file.")
@click.option(
    "--tree",
    type=click.IntRange(1),
    multiple=True,
    metavar="N",
    help="Which tree; give it twice for difference.  [default: the first]",
)
@click.option("--lengths/--no-lengths", default=None, help="Draw trees to scale.")
@click.option("--metric", type=click.Choice(list(METRICS)), default="ola", show_default=True)
@options.reading
def plot(
    inputs: Inputs, kind: str, output: str, tree: tuple[int, ...], lengths: bool | None, metric: str
) -> None:
    """Draw a picture of trees or of a sample. Needs the plot extra.

    \b
    KIND is one of:
      tree          a tree with its canonical labels and coloured paths
      construction  a tree as it grows, leaf by leaf
      difference    two trees, with the leaves whose entries differ marked
      tree-space    a map of the sample, with a colour for each file
      trace         the distance from one tree along each file

    \b
    Examples:
      olatree plot tree-space run1.t run2.t --burnin 0.25 -o map.png
      olatree plot difference run1.t --tree 10 --tree 500 -o pair.pdf
    """
    outputs.check_picture(output)
    needed = {"tree": (1,), "construction": (1,), "difference": (1, 2)}.get(kind, ())
    if tree and len(tree) != len(needed):
        raise click.UsageError(
            f"{kind} takes {('no --tree', 'one --tree', '--tree twice')[len(needed)]}."
        )
    if needed:
        options.warn_if_given(["metric"], f"on a plot of the kind {kind}")
    if kind not in ("tree", "difference"):
        options.warn_if_given(["lengths"], f"on a plot of the kind {kind}")
    if not needed:
        trees = inputs.trees()[inputs.reader.order_by_run()]
        files, counts = zip(*inputs.runs(), strict=True)
        ends = itertools.accumulate(counts, initial=0)
        runs = [trees[start:stop] for start, stop in itertools.pairwise(ends)]
        names = [Path(file).name for file in files]
        draw = pictures.trace if kind == "trace" else pictures.tree_space
        ax = draw(runs, metric=metric, labels=names if len(set(names)) == len(names) else files)
    elif kind == "tree":
        ax = pictures.tree(_pick(inputs, tree or needed)[0], lengths=lengths)
    elif kind == "construction":
        ax = pictures.construction(_pick(inputs, tree or needed)[0])[0]
    else:
        first, second = _pick(inputs, tree or needed)
        ax = pictures.difference(first, second, lengths=bool(lengths))[0]
    style.save(ax.figure, output)
