"""`olatree convert`."""

import itertools
import os
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import click

from olatree._base.taxa import Taxa
from olatree.cli import options, outputs
from olatree.cli.changes import IF_NOT_CLADE, Changes
from olatree.cli.inputs import Inputs
from olatree.errors import OlaError, collected_warnings
from olatree.formats.dispatch import pieces_of
from olatree.formats.pieces.plan import SparseUnionError, TaxaDifferError
from olatree.formats.streams.output import is_replaced
from olatree.formats.streams.sources import Source
from olatree.formats.tables.taxon_lists import read_names
from olatree.formats.writing import EXTENSIONS, plain_suffix, write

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
    trees may differ in their taxa.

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
    if inputs.options.anonymous and (keep or drop or outgroup):
        raise click.UsageError("--keep, --drop and --outgroup name taxa, so leave out --anonymous.")

    def rewrite(inputs: Inputs) -> None:
        with closing(inputs.batches()) as batches:
            first = next(batches)
            changes = Changes(
                keep=_taxa(keep, first.taxa),
                drop=_taxa(drop, first.taxa),
                outgroup=_taxa(outgroup, first.taxa),
                if_not_clade=if_not_clade,
                min_taxa=min_taxa,
            )
            write(
                outputs.fitted(changes.applied(itertools.chain([first], batches)), chosen),
                outputs.target(output),
                format=chosen,
                lengths=lengths,
                resolve=resolve,
                threads=inputs.options.threads,
            )
        lost = [*outputs.unwritten(inputs.reader.findings, chosen), *inputs.runs_joined()]
        inputs.report(lost, rooting=not outgroup)
        for line in changes.report():
            inputs.say(line)

    with ExitStack() as cleanup:
        for source in inputs.sources:
            source.make_repeatable(cleanup)
        format = format or _named_format(output) or _own_format(inputs.sources[0])
        chosen = outputs.tree_format(output, format, format)
        names_taxa = bool(keep or drop or outgroup)
        *earlier, last = _attempts(
            inputs,
            chosen,
            can_start_over=_is_file(output) and not names_taxa,
            names_taxa=names_taxa,
        )
        for attempt in earlier:
            with suppress(TaxaDifferError, SparseUnionError):
                rewrite(attempt)
                return
        rewrite(last)


def _attempts(inputs: Inputs, format: str, can_start_over: bool, names_taxa: bool) -> list[Inputs]:
    """Ways to read, from the quickest to the one that takes trees of any taxa.

    A union fails, if at all, before anything is written.
    """
    asked = inputs.options
    if (
        format not in ("newick", "nexus")
        or asked.union
        or asked.prune
        or isinstance(asked.order, Taxa)
    ):
        return [inputs]
    if asked.anonymous:
        return [inputs.asking(always_leaf_names=True)]
    if names_taxa:
        return [inputs.asking(union=True)]
    unrelated = inputs.asking(anonymous=True, always_leaf_names=True)
    return [*[inputs] * can_start_over, inputs.asking(union=True, sparsest_union=0.02), unrelated]


def _is_file(output: str | None) -> bool:
    """Whether a failed attempt to write it leaves no trace."""
    return output not in (None, "-") and is_replaced(Path(str(output)))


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
    with closing(pieces_of(source)) as pieces, collected_warnings(), suppress(OlaError):
        next(pieces, None)  # The real reading reports any trouble.
    format = source.format or "newick"
    by_name = _named_format(source.name)
    if format == "codetext" and by_name in ("csv", "tsv"):
        return by_name
    return _STAND_INS.get(format, format)
