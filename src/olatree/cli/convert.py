"""`olatree convert`."""

import itertools
import os

import click

from olatree.cli import options, outputs
from olatree.cli.changes import IF_NOT_CLADE, Changes
from olatree.cli.inputs import Inputs
from olatree.formats.sheets.taxon_lists import read_names
from olatree.formats.streams.sources import Source
from olatree.formats.writing import EXTENSIONS, plain_suffix, write

# For the formats that are only read: one that holds all they have.
_STAND_INS = {"tablelog": "nexus", "ms": "newick", "codetext": "ola"}


@click.command()
@click.option("--keep", multiple=True, metavar="TAXA", help="Keep only these taxa.")
@click.option("--drop", multiple=True, metavar="TAXA", help="Remove these taxa.")
@click.option("--outgroup", multiple=True, metavar="TAXA", help="Root the trees on these taxa.")
@click.option(
    "--if-not-clade",
    type=click.Choice(IF_NOT_CLADE),
    default="fail",
    show_default=True,
    help="For a tree in which the outgroup is no clade: stop, leave the tree out, or root it on "
    "the first taxon of the outgroup that it has.",
)
@click.option("--lengths/--no-lengths", default=True, help="Write branch lengths.  [default: yes]")
@click.option("--resolve", is_flag=True, help="Write each polytomy as a binary ladder.")
@options.data("yes")
@options.tree_output
@options.reading
def convert(
    inputs: Inputs,
    keep: tuple[str, ...],
    drop: tuple[str, ...],
    outgroup: tuple[str, ...],
    if_not_clade: str,
    lengths: bool,
    resolve: bool,
    output: str | None,
    format: str | None,
) -> None:
    """Rewrite tree files: thin, prune, reroot, or change the format.

    Keeps all that the output can hold, and writes the format of the input unless -o or --format
    names another. TAXA is a name, several with commas between, or a file with one name a line.
    These options may be repeated. --unrooted takes the roots off.

    \b
    Examples:
      olatree convert run1.trees --burnin 10% --thin 10 -o thinned.trees
      olatree convert best.treefile --outgroup Mus,Rattus -o rooted.tre
      olatree convert mcc.tre --drop rogues.txt --min-support 0.5 --keep-depths
      olatree convert genes.tre --outgroup Amborella,Nuphar --if-not-clade first
    """
    if not outgroup:
        options.warn_if_given(["if_not_clade"], "without --outgroup")
    for file in (*keep, *drop, *outgroup):
        inputs.protect(output, also=file)
    if inputs.options.annotations is None:
        inputs = inputs.asking(annotations=True)
    if outgroup and inputs.options.rooted is None:
        inputs = inputs.asking(rooted=False)  # so that rooted and unrooted trees may be mixed
    batches = inputs.batches()
    first = next(batches)
    changes = Changes(
        keep=_taxa(keep, first.taxa),
        drop=_taxa(drop, first.taxa),
        outgroup=_taxa(outgroup, first.taxa),
        if_not_clade=if_not_clade,
    )
    format = format or _named_format(output) or _own_format(inputs.sources[0])
    write(
        outputs.fitted(changes.applied(itertools.chain([first], batches)), format),
        outputs.target(output),
        format=outputs.tree_format(output, format, format),
        lengths=lengths,
        resolve=resolve,
        threads=inputs.options.threads,
    )
    inputs.report(outputs.unwritten(inputs.reader.findings, format), rooting=not outgroup)
    for line in changes.report():
        inputs.say(line)


def _taxa(arguments: tuple[str, ...], known: tuple[str, ...]) -> list[str]:
    """A taxon's own name comes before a file of that name, and before its commas."""
    names: list[str] = []
    for argument in arguments:
        if argument in known:
            names.append(argument)
        elif os.path.exists(argument):  # noqa: PTH110  # Unlike Path, it takes any length.
            listed, heading = read_names(argument)
            names += [*([heading] if heading and heading in known else []), *listed.names]
        else:
            names += options.split_names([argument])
    return list(dict.fromkeys(names))


def _named_format(output: str | None) -> str | None:
    suffix = plain_suffix(output or "")
    return next((format for format, endings in EXTENSIONS.items() if suffix in endings), None)


def _own_format(source: Source) -> str:
    format = source.format or "newick"
    by_name = _named_format(source.name)
    if format == "codetext" and by_name in ("csv", "tsv"):
        return by_name
    return _STAND_INS.get(format, format)
