"""`olatree score`."""

import itertools
from collections.abc import Iterator
from typing import Any

import click

from olatree._base.choices import Gaps
from olatree._base.progress import tracked
from olatree._nodes.parents import has_lengths
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.errors import counted
from olatree.formats.tables.results import table_text
from olatree.score.alignment import read_alignment
from olatree.score.models import model_of
from olatree.score.scores import GAPS, likelihoods_and_slopes, parsimony


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not numbers with commas between them.") from None


@click.command()
@click.option(
    "--alignment", metavar="FILE", required=True, help="DNA or RNA, in FASTA, PHYLIP or NEXUS."
)
@click.option(
    "--method",
    type=click.Choice(["parsimony", "likelihood"]),
    help="Give only this score.  [default: both, if the trees have lengths]",
)
@click.option(
    "--gaps",
    type=click.Choice(GAPS),
    default="missing",
    show_default=True,
    help="Whether parsimony takes a gap as missing data or as a fifth state.",
)
@click.option(
    "--rates",
    type=_numbers,
    metavar="AC,AG,AT,CG,CT,GT",
    help="The exchange rates of the GTR model.  [default: equal]",
)
@click.option(
    "--frequencies",
    type=_numbers,
    metavar="A,C,G,T",
    help="The frequencies of the bases.  [default: equal]",
)
@click.option("--gamma", type=float, metavar="SHAPE", help="Use gamma rates in four categories.")
@options.output
@options.name_by_file
@options.reading
def score(
    inputs: Inputs, alignment: str, method: str | None, gaps: Gaps, output: str | None, **model: Any
) -> None:
    """Tabulate the parsimony and the log-likelihood of each tree.

    Likelihoods take the trees' own lengths, under Jukes-Cantor unless a model is given.

    \b
    Examples:
      olatree score candidates.nwk --alignment genes.fasta -o scores.tsv
      olatree score run1.t --alignment genes.fasta --rates 1,4,1,1,4,1 --gamma 0.5
    """
    separator = outputs.separator(output)
    inputs.protect(output, also=alignment)
    if method is not None:
        options.warn_if_given(
            model if method == "parsimony" else ["gaps"], f"with --method {method}"
        )
    sequences, chosen = read_alignment(alignment), model_of(**model)
    batches, threads = inputs.batches(), inputs.options.threads
    first = next(batches)
    implied = has_lengths(first) or any(value is not None for value in model.values())
    has_likelihood = implied if method is None else method == "likelihood"

    def blocks() -> Iterator[bytes]:
        done = 0
        for trees in itertools.chain([first], batches):
            columns: dict[str, Any] = {
                "tree": range(done + 1, done + len(trees) + 1),
                "name": trees.names or [None] * len(trees),
            }
            if method != "likelihood":
                counts = parsimony(trees, sequences, gaps=gaps, threads=threads)
                columns["parsimony"] = counts.tolist()
            if has_likelihood:
                totals, _ = likelihoods_and_slopes(
                    trees, sequences, chosen, threads, trees_before=done
                )
                columns["log_likelihood"] = totals.round(6).tolist()
            rows = list(zip(*columns.values(), strict=True))
            yield table_text(rows if done else [tuple(columns), *rows], separator)
            done += len(trees)

    with tracked("scoring", None, " scores"):
        outputs.emit(blocks(), output)
    inputs.report(rooting=False)
    spare = len(sequences.taxa) - first.n_taxa
    unused = f", {spare:,} of them in no tree" if spare > 0 else ""
    sites = counted(sequences.n_sites, "site")
    inputs.say(f"Alignment: {sites} in {counted(len(sequences.taxa), 'sequence')}{unused}.")
    if has_likelihood:
        inputs.say(f"Model: {_model_name(**model)}.")


def _model_name(rates: object, frequencies: object, gamma: float | None) -> str:
    if rates is None:
        name = "Jukes-Cantor" if frequencies is None else "F81, with the given frequencies"
    else:
        name = f"GTR, with the given rates and {'equal ' if frequencies is None else ''}frequencies"
    return name if gamma is None else f"{name}; gamma rates of shape {gamma:g} in four categories"
