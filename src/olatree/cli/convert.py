"""`olatree convert`."""

import itertools
from contextlib import ExitStack, closing, suppress

import click

from olatree._base.keys import LABEL
from olatree._base.taxa import Taxa
from olatree._nodes.anonymous import in_label_free_order
from olatree._nodes.leaf_names import has_leaf_names
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.cli.tree_files import TreeFile, format_like
from olatree.errors import OlaError, collected_warnings, counted
from olatree.formats.rewriting import IF_NOT_CLADE, Changes, holds_own_taxa, names_in
from olatree.trees import taxa_of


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
@options.name_by_file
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

    Keeps all that the output can hold, as it was spelled, and writes the format of the input unless
    --format or another ending of -o names one. TAXA is a name, several with commas between, or a
    file with one name a line. These options may be repeated. --unrooted takes the roots off. For
    Newick or NEXUS output, the trees may differ in their taxa, and repeat a name.

    \b
    Examples:
      olatree convert run1.trees --burnin 10% --thin 10 -o thinned.trees
      olatree convert best.treefile --outgroup Mus,Rattus -o rooted.tre
      olatree convert mcc.tre --drop rogues.txt --min-support 0.5 --keep-depths
      olatree convert genes.tre --outgroup Amborella,Nuphar --if-not-clade first
    """
    if not outgroup:
        options.warn_if_given(["if_not_clade"], "without --outgroup")
    for names in (*keep, *drop, *outgroup):
        inputs.protect(output, also=names)
    if inputs.options.annotations is None:
        inputs = inputs.asking(annotations=True)
    if outgroup and inputs.options.rooted is None:
        inputs = inputs.asking(rooted=False)  # so that rooted and unrooted trees may be mixed
    last_order = inputs.options.label_free_order if keep or drop or outgroup else None
    if last_order:
        inputs = inputs.asking(order="file")
    with ExitStack() as cleanup:
        for source in inputs.sources:
            source.make_repeatable(cleanup)
        file = TreeFile(output, format_like(inputs.sources[0], output, format))
        own_taxa = holds_own_taxa(file.format, inputs.options)
        inputs = inputs.commanding(
            own_taxa=own_taxa, verbatim=file.verbatim, suggests_anonymous=True
        )
        known, by_number = _known_taxa(inputs, [*keep, *drop, *outgroup])
        kept, dropped, first = (options.named_taxa(x, known) for x in (keep, drop, outgroup))
        changes = Changes(kept, dropped, first, if_not_clade, min_taxa, by_number)
        with closing(inputs.batches()) as batches:
            changed, threads = changes.applied(batches), inputs.options.threads
            if last_order:
                changed = (in_label_free_order(trees, last_order) for trees in changed)
            file.write(
                changed, lengths=lengths, resolve=resolve, threads=threads, own_taxa=own_taxa
            )
    lost = [*outputs.unwritten(inputs.reader.findings, file.format), *inputs.not_rewritten()]
    inputs.report(lost, rooting=not outgroup)
    for line in (*changes.report(), *file.remarks()):
        inputs.say(line)
    if keep or drop:
        left = {*(kept or known).names} - {*dropped.names}
        inputs.say(f"Kept {counted(len(left), 'taxon', 'taxa')} of {len(known):,}.")


def _known_taxa(inputs: Inputs, arguments: list[str]) -> tuple[Taxa, bool]:
    """A pass of its own, so that a misspelt name is refused before anything is written.

    Also gives whether the arguments mean stored anonymous leaves by their numbers.
    """
    if not arguments:
        return Taxa.of([]), False
    if inputs.options.anonymous and not inputs.command.own_taxa:
        raise click.UsageError("--keep, --drop and --outgroup name taxa, so leave out --anonymous.")
    keys = None if inputs.options.keeps(LABEL) else False
    bare = inputs.asking(annotations=keys, lengths=False, min_support=None, min_length=None)
    with collected_warnings(), closing(bare.batches()) as batches:
        first = next(batches)
        if has_leaf_names(first) and inputs.sources[0].format in ("npz", "zarr"):
            with suppress(OlaError):
                options.named_taxa(arguments, taxa_of(first))
                return taxa_of(first), True
        may_differ = inputs.command.own_taxa or has_leaf_names(first)
        return names_in(itertools.chain([first], batches if may_differ else [])), False
