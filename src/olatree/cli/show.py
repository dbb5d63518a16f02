"""`olatree show`."""

import os
import shutil
import sys

import click

from olatree._coerce import one_tree
from olatree._nodes import legends
from olatree._nodes.parents import has_lengths
from olatree._nodes.sketch import sketch
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.plot.figure import thinned
from olatree.trees import Trees, numbering_of

_keys = options.together(options.label_by, options.color_by, options.key_roles)
# A sign as well as a colour for each class, so that a pipe or a plain terminal loses nothing.
_SIGNS = list(zip("●▲■◆★✚", ["blue", "yellow", "green", "red", "cyan", "magenta"], strict=True))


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
    inputs = inputs.asking(annotations=True) if label_by or color_by else inputs
    shown, note = thinned(one_tree(inputs.shown([tree])[0]), max_taxa)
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
