"""`olatree convert`."""

from contextlib import ExitStack, closing, suppress

import click

from olatree._base.taxa import Taxa
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.errors import OlaError, collected_warnings, counted
from olatree.formats.dispatch import pieces_of
from olatree.formats.rewriting import IF_NOT_CLADE, Changes, fitted, holds_own_taxa, names_in
from olatree.formats.streams.sources import Source
from olatree.formats.writing import EXTENSIONS, plain_suffix, write_batches

# For the formats that are only read: one that holds all they have.
_STAND_INS = {"tablelog": "nexus", "ms": "newick", "codetext": "ola"}


@click.command()
@click.option("--keep", multiple=True, metavar="TAXA", help="Keep only these taxa.")
@click.option("--drop", multiple=True, metavar="TAXA", help="Remove these taxa.")
@click.option(
    "--min-taxa",
    type=click.IntRange(1),
    metavar="N",
    help="Leave out trees that end up with fewer taxa.",
)
@options.outgroup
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
    min_taxa: int | None,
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
    These options may be repeated. --unrooted takes the roots off. For Newick or NEXUS output, the
    trees may differ in their taxa, and a name may stand on several leaves.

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
    with ExitStack() as cleanup:
        for source in inputs.sources:
            source.make_repeatable(cleanup)
        format = format or _named_format(output) or _own_format(inputs.sources[0])
        format = outputs.tree_format(output, format, format)
        own_taxa = holds_own_taxa(format, inputs.options)
        inputs = inputs.commanding(own_taxa=own_taxa, suggests_anonymous=True)
        known = _known_taxa(inputs) if keep or drop or outgroup else Taxa.of([])
        kept, dropped, first = (options.named_taxa(x, known) for x in (keep, drop, outgroup))
        changes = Changes(kept, dropped, first, if_not_clade, min_taxa)
        with closing(inputs.batches()) as batches:
            changed, threads = fitted(changes.applied(batches), format), inputs.options.threads
            target = outputs.target(output)
            write_batches(changed, target, format, lengths, resolve, "ola", threads, own_taxa)
    lost = [*outputs.unwritten(inputs.reader.findings, format), *inputs.runs_joined()]
    inputs.report(lost, rooting=not outgroup)
    for line in changes.report():
        inputs.say(line)
    if keep or drop:
        left = {*(kept or known).names} - {*dropped.names}
        inputs.say(f"Kept {counted(len(left), 'taxon', 'taxa')} of {len(known):,}.")


def _known_taxa(inputs: Inputs) -> Taxa:
    """A pass of its own, so that a misspelt name is refused before anything is written."""
    if inputs.options.anonymous and not inputs.command.own_taxa:
        raise click.UsageError("--keep, --drop and --outgroup name taxa, so leave out --anonymous.")
    bare = inputs.asking(annotations=False, lengths=False, min_support=None, min_length=None)
    with collected_warnings(), closing(bare.batches()) as batches:
        return names_in(batches if inputs.command.own_taxa else [next(batches)])


def _named_format(output: str | None) -> str | None:
    suffix = plain_suffix(output or "")
    return next((format for format, endings in EXTENSIONS.items() if suffix in endings), None)


def _own_format(source: Source) -> str:
    with closing(pieces_of(source)) as pieces, collected_warnings(), suppress(OlaError):
        next(pieces, None)  # The real reading reports any trouble.
    format = source.format or "newick"
    by_name = _named_format(source.name)
    if format == "codetext" and by_name in ("csv", "tsv"):
        return by_name
    return _STAND_INS.get(format, format)
