"""`olatree show` and `olatree plot`."""

import itertools
import os
import shutil
import sys
from pathlib import Path

import click

from olatree import plot as pictures
from olatree._coerce import one_tree
from olatree._nodes import legends
from olatree._nodes.parents import has_lengths
from olatree._nodes.sketch import sketch
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.distances.matrix import METRICS
from olatree.plot import style
from olatree.plot.trees import thinned
from olatree.trees import Trees, numbering_of


def _pick(inputs: Inputs, numbers: tuple[int, ...]) -> list[Trees]:
    trees = inputs.picked([number - 1 for number in numbers])
    inputs.report()
    if inputs.reader.counts.total() > len(numbers):
        inputs.say(f"Showing tree {' and '.join(map(str, numbers))}. Pick another with --tree.")
    return trees


_keys = options.together(
    click.option("--label-by", metavar="KEY", help="Label the nodes with a key, such as support."),
    click.option("--color-by", metavar="KEY", help="Colour the edges by a key, with a legend."),
    options.key_roles,
)
# A sign as well as a colour for each class, so that a pipe or a plain terminal loses nothing.
_SIGNS = list(zip("●▲■◆★✚", ["blue", "yellow", "green", "red", "cyan", "magenta"], strict=True))


def _with_keys(inputs: Inputs, *keys: str | None) -> Inputs:
    return inputs.asking(annotations=True) if any(keys) else inputs


def _signed(tree: Trees, key: str, notes: dict[int, str]) -> str:
    """Add a sign for its class to each slot's note, and return the legend."""
    classes = legends.classes_of(legends.values_of(tree, key), key, len(_SIGNS))
    for slot, place in classes.of_slot.items():
        notes[slot] = notes.get(slot, "") + _SIGNS[place][0]
    entries = (f"{sign} {name}" for (sign, _), name in zip(_SIGNS, classes.names, strict=False))
    return f"{key}:  {'   '.join(entries)}"


@click.command()
@click.option(
    "--tree", type=click.IntRange(1), default=1, metavar="N", help="Which tree.  [default: 1]"
)
@click.option("--labels", is_flag=True, help="Show the canonical label of each node.")
@click.option("--lengths/--no-lengths", default=True, help="Draw to scale.  [default: if it can]")
@click.option(
    "--max-taxa", type=click.IntRange(2), default=200, show_default=True, help="Thin a larger tree."
)
@_keys
@options.output
@options.reading
def show(
    inputs: Inputs,
    tree: int,
    labels: bool,
    lengths: bool,
    max_taxa: int,
    label_by: str | None,
    color_by: str | None,
    output: str | None,
) -> None:
    """Draw a tree in the terminal.

    \b
    Examples:
      olatree show run1.t --tree 100
      olatree show mcc.tre --label-by posterior --color-by location
      echo '0,-1,2,1' | olatree show --labels
    """
    if labels and label_by:
        raise click.UsageError("Give --labels or --label-by, not both.")
    shown, note = thinned(
        one_tree(_pick(_with_keys(inputs, label_by, color_by), (tree,))[0]), max_taxa
    )
    numbering = numbering_of(shown)
    all_labels = range(-numbering.entries, numbering.entries + 1)
    notes = {int(numbering.slot_of_label(label)): str(label) for label in all_labels}
    if not labels:
        notes = legends.texts_of(legends.values_of(shown, label_by)) if label_by else {}
    below = [f"labels:  {label_by}"] if label_by else []
    below += [_signed(shown, color_by, notes)] if color_by else []
    below += [f"({note}; see --max-taxa)"] if note else []
    room = max(20, min(shutil.get_terminal_size().columns, 120) - max(map(len, shown.taxa)) - 12)
    lines = [*sketch(shown, notes, room if lengths and has_lengths(shown) else None), *below]
    if color_by and output is None and sys.stdout.isatty() and not os.environ.get("NO_COLOR"):
        shades = {ord(sign): click.style(sign, fg=shade) for sign, shade in _SIGNS}
        lines = [line.translate(shades) for line in lines]
    outputs.emit_report(lines, output)


@click.command()
@click.argument(
    "kind",
    type=click.Choice(
        [
            "tree",
            "construction",
            "difference",
            "tree-space",
            "trace",
            "clade-frequencies",
            "summary-tree",
        ]
    ),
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
@click.option(
    "--last-date", type=float, metavar="YEAR", help="Of the youngest leaf, for summary-tree."
)
@_keys
@options.reading
def plot(
    inputs: Inputs,
    kind: str,
    output: str,
    tree: tuple[int, ...],
    lengths: bool | None,
    metric: str,
    last_date: float | None,
    label_by: str | None,
    color_by: str | None,
) -> None:
    """Draw a picture of trees or of a sample. Needs the plot extra.

    \b
    KIND is one of:
      tree               a tree with its canonical labels, or with the values of keys
      construction       a tree as it grows, leaf by leaf
      difference         two trees, with the leaves whose entries differ marked
      summary-tree       a summary tree with supports, HPD bars and a time axis
      tree-space         a map of the sample, with a colour for each run
      trace              the distance from one tree along each run, with its ESS
      clade-frequencies  those of one run against those of another

    \b
    Examples:
      olatree plot tree-space run1.t run2.t --burnin 0.25 -o map.png
      olatree plot tree mcc.tre --label-by posterior --color-by rate -o mcc.png
      olatree plot summary-tree summary.tree --last-date 2020.4 -o figure.pdf
      olatree plot difference run1.t --tree 10 --tree 500 -o pair.pdf
    """
    outputs.check_picture(output)
    needed = {"tree": (1,), "construction": (1,), "summary-tree": (1,), "difference": (1, 2)}.get(
        kind, ()
    )
    if tree and len(tree) != len(needed):
        raise click.UsageError(
            f"{kind} takes {('no --tree', 'one --tree', '--tree twice')[len(needed)]}."
        )
    if kind != "summary-tree":
        options.warn_if_given(["last_date"], f"on a plot of the kind {kind}")
    if needed or kind == "clade-frequencies":
        options.warn_if_given(["metric"], f"on a plot of the kind {kind}")
    if kind not in ("tree", "difference"):
        options.warn_if_given(["lengths"], f"on a plot of the kind {kind}")
    if kind != "tree":
        options.warn_if_given(["label_by", "color_by"], f"on a plot of the kind {kind}")
    if not needed:
        trees = inputs.trees()[inputs.reader.order_by_run()]
        files, counts = zip(*inputs.runs(), strict=True)
        ends = itertools.accumulate(counts, initial=0)
        runs = [trees[start:stop] for start, stop in itertools.pairwise(ends)]
        names = [Path(file).name for file in files]
        labels = names if len(set(names)) == len(names) else files
        if kind == "clade-frequencies":
            ax = pictures.clade_frequencies(runs, labels=labels)
        else:
            draw = pictures.trace if kind == "trace" else pictures.tree_space
            ax = draw(runs, metric=metric, labels=labels)
    elif kind == "summary-tree":
        field = inputs.options.support_field
        if inputs.options.min_support is None:
            inputs = inputs.asking(support_field=None)
        (picked,) = _pick(inputs.asking(annotations=True), tree or needed)
        ax = pictures.summary_tree(picked, last_date=last_date, support_field=field)
    elif kind == "tree":
        (picked,) = _pick(_with_keys(inputs, label_by, color_by), tree or needed)
        ax = pictures.tree(picked, lengths=lengths, label_by=label_by, color_by=color_by)
    elif kind == "construction":
        ax = pictures.construction(_pick(inputs, tree or needed)[0])[0]
    else:
        first, second = _pick(inputs, tree or needed)
        ax = pictures.difference(first, second, lengths=bool(lengths))[0]
    style.save(ax.figure, output)
