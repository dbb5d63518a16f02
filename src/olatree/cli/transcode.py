"""`olatree encode` and `olatree decode`, which differ only in the format they write by default."""

from typing import Any

import click

from olatree._base.choices import FormatName
from olatree.cli import options, outputs
from olatree.cli.inputs import Inputs
from olatree.cli.tree_files import TreeFile
from olatree.formats.pieces.options import ENCODING_NAMES
from olatree.formats.writing import CODE_TEXT, store_path

_writing = options.together(
    options.tree_output,
    click.option(
        "--lengths/--no-lengths",
        default=None,
        help="Write branch lengths.  [default: yes, except in code text]",
    ),
    click.option(
        "--resolve", is_flag=True, help="Make each polytomy binary, with edges of length 0."
    ),
    options.data("only those of stored codes"),
    options.reading,
)


@click.command()
@click.option(
    "--to",
    type=click.Choice(ENCODING_NAMES),
    default="ola",
    show_default=True,
    help="The encoding.",
)
@options.cluster
@_writing
def encode(**arguments: Any) -> None:
    """Turn trees into OLA codes.

    Several FILES are read as one sample. The codes go out as text, one tree a line, unless the
    extension of -o names another format.

    \b
    Examples:
      echo '((a,b),(c,d));' | olatree encode
      olatree encode run1.t run2.t --burnin 0.25 -o sample.npz
      olatree encode genes.tre.gz --prune --unrooted --resolve -o codes.csv
      olatree encode trees.nwk --to phylo2vec
      olatree encode runs/*.t --workers 8 -o all.zarr
    """
    _transcode("ola", **arguments)


@click.command()
@_writing
def decode(**arguments: Any) -> None:
    """Turn OLA codes into trees.

    The trees go out as Newick, unless the extension of -o names another format. Codes with no
    header get the taxa 0, 1, 2 and so on, or the names in the --order file.

    \b
    Examples:
      echo '0,-1,2' | olatree decode
      olatree decode sample.npz --thin 10 -o thinned.nex
      olatree decode predicted.csv --order taxa.txt --unrooted
    """
    _transcode("newick", **arguments)


def _transcode(
    default_format: FormatName,
    inputs: Inputs,
    output: str | None,
    format: str | None,
    lengths: bool | None,
    resolve: bool,
    to: str = "ola",
) -> None:
    format = outputs.tree_format(output, format, default_format)
    file = TreeFile(output, format)
    inputs = inputs.commanding(verbatim=file.verbatim, suggests_anonymous=True)
    if to != "ola" and (lengths or format not in CODE_TEXT):
        raise click.UsageError(f"--to {to} writes .ola, .csv or .tsv text, without --lengths.")
    if inputs.on_cluster:
        if format != "zarr" or output is None:
            raise click.UsageError("A cluster writes a store. Give -o with a name ending in .zarr.")
        from olatree.cluster.samples import fill_store
        from olatree.formats.store.folders import whole_store

        inputs = inputs.asking(lengths=lengths is not False)
        # The cluster ends first, so that no worker writes on while a failed store is removed.
        with (
            whole_store(store_path(output), "trees") as group,
            inputs.client() as client,
            inputs.reading(client) as reader,
        ):
            fill_store(group, reader, client, resolve)
    else:
        threads = inputs.options.threads
        file.write(inputs.batches(), lengths=lengths, resolve=resolve, encoding=to, threads=threads)
    findings, lost = inputs.reader.findings, outputs.unwritten(inputs.reader.findings, format)
    if findings.lengths and lengths is None and format in CODE_TEXT:
        lost.insert(0, "branch lengths (add --lengths)" if to == "ola" else "branch lengths")
    if findings.polytomous and resolve:
        lost.append("polytomies (resolved)")
    inputs.report([*lost, *inputs.not_rewritten()])
    for line in file.remarks():
        inputs.say(line)
