"""`olatree sample` and `olatree walk`."""

import click

import olatree as ot
from olatree._base.choices import ModelName, WalkMove
from olatree._base.seeds import generator
from olatree._base.threads import row_blocks
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.formats.tables.taxon_lists import read_names
from olatree.space.moves import WALK_MOVES
from olatree.space.sampling import MODELS


@click.command()
@click.argument("n_taxa", type=click.IntRange(1), required=False)
@click.option(
    "-n", "--size", type=click.IntRange(1), default=1, help="How many trees.  [default: 1]"
)
@click.option(
    "--model",
    type=click.Choice(MODELS),
    default="uniform",
    show_default=True,
    help="uniform makes all topologies equally likely, and yule grows trees by pure birth.",
)
@click.option("--rooted/--unrooted", default=True, show_default=True, help="Which kind to draw.")
@click.option("--lengths", is_flag=True, help="Add branch lengths.")
@click.option("--taxa", metavar="FILE", help="A file of names, in place of N_TAXA.")
@options.seed
@options.tree_output
@options.quiet
def sample(
    n_taxa: int | None,
    size: int,
    model: ModelName,
    rooted: bool,
    lengths: bool,
    taxa: str | None,
    seed: int | None,
    output: str | None,
    format: str | None,
    quiet: bool,
) -> None:
    """Draw random binary trees on N_TAXA taxa.

    \b
    Examples:
      olatree sample 10 -n 5 --seed 1
      olatree sample --taxa names.txt -n 1000 --model yule --lengths -o yule.npz
    """
    format = outputs.tree_format(output, format, "newick")
    if n_taxa is None and taxa is None:
        raise click.UsageError("Give the number of taxa, or --taxa FILE.")
    names = None if taxa is None else read_names(taxa)[0].names
    if names and n_taxa not in (None, len(names)):
        raise click.UsageError(
            f"N_TAXA is {n_taxa}, but {taxa} has {len(names)} names. Give one or the other."
        )
    count, rng = n_taxa or len(names or ()), generator(seed)

    def draw(rows: slice) -> ot.Trees:
        trees = rows.stop - rows.start
        bar.advance(trees)
        return ot.sample(
            count, trees, model=model, rooted=rooted, lengths=lengths, taxa=names, seed=rng
        )

    with outputs.progress("sampling", size, " trees", quiet) as bar:
        batches = map(draw, row_blocks(size, count, 2**20))
        ot.write(batches, outputs.target(output), format=format, lengths=lengths)


@click.command()
@click.option(
    "--steps",
    type=click.IntRange(0),
    default=100,
    show_default=True,
    metavar="N",
    help="How many moves to make.",
)
@click.option(
    "--move",
    type=click.Choice(WALK_MOVES),
    default="gibbs",
    show_default=True,
    help="The kind of move. gibbs draws one entry of the code anew.",
)
@options.seed
@options.tree_output
@options.reading
def walk(
    inputs: Inputs,
    steps: int,
    move: WalkMove,
    seed: int | None,
    output: str | None,
    format: str | None,
) -> None:
    """Take a random walk from each tree.

    Writes the start and the topology after each step. The trees must be binary.

    \b
    Examples:
      olatree walk start.nwk --steps 50 --move spr --seed 1
      olatree sample 100 | olatree walk --steps 1000 -o walk.npz
    """
    format = outputs.tree_format(output, format, "newick")
    trees = ot.walk(inputs.trees(), steps, move=move, seed=seed)
    ot.write(trees, outputs.target(output), format=format, threads=inputs.options.threads)
