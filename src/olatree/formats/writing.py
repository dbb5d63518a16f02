"""Writes trees in the format that a file's extension names."""

from __future__ import annotations

import io
import itertools
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

import numpy as np

from olatree._base.choices import EncodingName, FormatName
from olatree._base.data import NO_DATA
from olatree._base.parts import DATA_PARTS
from olatree._base.spill import spill_file
from olatree._base.threads import row_blocks
from olatree._nodes.leaf_names import has_leaf_names
from olatree.errors import OlaError, check_choice, shorten, warn
from olatree.formats.pieces.options import ENCODING_NAMES
from olatree.formats.reading import first_and_all
from olatree.formats.streams.compression import COMPRESSIONS, FOREIGN_ENDINGS
from olatree.formats.streams.output import whole_file
from olatree.formats.streams.sources import FileLike
from olatree.trees import Trees, replace, taxa_of

if TYPE_CHECKING:
    from olatree._coerce import TreeLike

EXTENSIONS: dict[FormatName, tuple[str, ...]] = {
    "newick": (".nwk", ".newick", ".tre", ".tree", ".treefile", ".nw", ".new", ".phy"),
    "nhx": (".nhx",),
    "nexus": (".nex", ".nexus", ".nxs", ".trees", ".t"),
    "ola": (".ola",),
    "csv": (".csv",),
    "tsv": (".tsv",),
    "npz": (".npz",),
    "zarr": (".zarr",),
}
_PACKED = (*COMPRESSIONS, *FOREIGN_ENDINGS)
CODE_TEXT = ("ola", "csv", "tsv")
TREE_TEXT = ("newick", "nhx", "nexus")


def plain_suffix(path: str | os.PathLike[str]) -> str:
    """The extension, seen through that of a compression."""
    name = Path(os.fspath(path).lower())
    return (name.with_suffix("") if name.suffix in _PACKED else name).suffix


def choose_format(
    target: FileLike, format: str | None, default: FormatName | None = None
) -> FormatName:
    if format is not None:
        check_choice("format", format, EXTENSIONS)
        return cast(FormatName, format)
    name = target if isinstance(target, str | os.PathLike) else getattr(target, "name", None)
    suffix = plain_suffix(name) if isinstance(name, str | os.PathLike) else ""
    for known, extensions in EXTENSIONS.items():
        if suffix in extensions:
            return known
    if not isinstance(target, str | os.PathLike):
        return default or "newick"
    if default and suffix in ("", ".txt"):
        return default
    raise OlaError(
        f"Cannot tell a format from the name {os.fspath(target)}. End it in one of "
        f"{', '.join(extensions[0] for extensions in EXTENSIONS.values())}, "
        "or name the format with --format (format=)."
    )


def write(
    trees: TreeLike | Iterable[Trees],
    target: FileLike,
    *,
    format: FormatName | None = None,
    lengths: bool | None = None,
    resolve: bool = False,
    encoding: EncodingName = "ola",
    threads: int | None = None,
) -> None:
    """Write trees to a file. It appears under its name only when it is whole.

    Parameters
    ----------
    trees : Trees, Newick or iterable of Trees
        Batches, such as those of `iter_read`, are written in bounded memory.
    target : path or open file
        A further ``.gz``, ``.bz2``, ``.xz`` or ``.zst`` on a path compresses the file.
    format : {"newick", "nhx", "nexus", "ola", "csv", "tsv", "npz", "zarr"}, optional
        By default the extension decides. An open file without one gets Newick.
    lengths : bool, optional
        Whether to write branch lengths. By default every format but code text has them.
    resolve : bool
        Write each polytomy as its binary ladder, with edges of length 0.
    encoding : {"ola", "phylo2vec", "hop", "phylovae", "matching"}
        What the rows of code text hold. Only OLA codes carry lengths and polytomies.
    threads : int, optional
        By default all cores.

    Examples
    --------
    >>> import sys
    >>> ot.write(ot.parse("((a,b),c);"), sys.stdout, format="ola")
    # olatree codes (format version 1)
    # rooting: rooted
    # taxa: a b c
    0,-1
    """
    format = choose_format(target, format)
    write_batches(_alike(trees, format), target, format, lengths, resolve, encoding, threads)


def write_batches(
    batches: Iterable[Trees],
    target: FileLike,
    format: str,
    lengths: bool | None = None,
    resolve: bool = False,
    encoding: str = "ola",
    threads: int | None = None,
    own_taxa: bool = False,
    on_text: Callable[[bytes], bytes] = bytes,
) -> None:
    """With `own_taxa`, which is for `TREE_TEXT` only, the batches may differ in their taxa.

    Newick passes through `on_text`.
    """
    check_choice("encoding", encoding, ENCODING_NAMES)
    if encoding != "ola" and (lengths or format not in CODE_TEXT):
        raise OlaError(f"{encoding} vectors go without lengths, as .ola, .csv or .tsv text only.")
    keep_lengths = format not in CODE_TEXT if lengths is None else lengths
    blocks = _blocks(batches, keep_lengths, resolve)
    first = next(blocks, None)
    if first is None or not len(first):
        raise OlaError("There are no trees to write.")
    blocks = itertools.chain([first], blocks)
    if format in CODE_TEXT:
        blocks = _without(blocks, DATA_PARTS, "Code text holds no data on nodes, edges or trees")
    elif format == "nhx":
        blocks = _without(blocks, ["tree_data"], "NHX holds no data on whole trees")
    if format == "zarr":
        from olatree.formats.store import zarr_writer

        zarr_writer.write(first, blocks, store_path(target), threads)
        return
    with opened(target, threads) as file:
        if format == "npz":
            _write_archive(first, blocks, file)
        elif format in CODE_TEXT:
            from olatree.formats.codetext import rows

            separator = "\t" if format == "tsv" else ","
            write_text(rows.write(first, blocks, threads, separator, encoding), file)
        elif format == "nexus":
            from olatree.formats.newick import nexus_writer

            with spill_file(_folder_of(file)) if own_taxa else nullcontext() as spill:
                write_text(nexus_writer.write(first, blocks, threads, spill), file)
        else:
            from olatree.formats.newick import rendering

            write_text(map(on_text, rendering.write(blocks, threads, format)), file)


def _without(blocks: Iterator[Trees], parts: Collection[str], cause: str) -> Iterator[Trees]:
    is_said = False
    for block in blocks:
        if not is_said and (is_said := any(getattr(block, name) for name in parts)):
            warn(f"{cause}, so they were not written.")
        yield replace(block, **dict.fromkeys(parts, NO_DATA))


def store_path(target: FileLike) -> str | os.PathLike[str]:
    if not isinstance(target, str | os.PathLike) or Path(target).suffix.lower() in _PACKED:
        raise OlaError(
            "A store is a folder, and is compressed already. Give a path such as x.zarr."
        )
    return target


def _write_archive(first: Trees, blocks: Iterable[Trees], file: IO[Any]) -> None:
    from olatree.formats.store import npz

    if is_text_file(file):
        raise OlaError("An .npz archive is binary. Open the file with 'wb'.")
    with spill_file(_folder_of(file)) as spill:
        npz.write(first, blocks, file, spill)


def _folder_of(file: IO[Any]) -> str | None:
    """What must wait does so beside the output, since the temporary folder may be in memory."""
    path = Path(str(getattr(file, "name", "")))
    return str(path.parent) if path.suffix == ".part" else None


def opened(target: FileLike, threads: int | None = None) -> AbstractContextManager[IO[Any]]:
    if isinstance(target, str | os.PathLike):
        return whole_file(target, threads)
    if not hasattr(target, "write"):
        raise OlaError(f"Cannot write to {shorten(repr(target))}. Give a path or an open file.")
    return nullcontext(target)


def is_text_file(file: IO[Any]) -> bool:
    return isinstance(file, io.TextIOBase) or hasattr(file, "encoding")


def write_text(blocks: Iterable[bytes], file: IO[Any]) -> None:
    as_text = is_text_file(file)
    for block in blocks:
        file.write(block.decode() if as_text else block)


def _alike(trees: Any, format: str) -> Iterator[Trees]:
    from olatree._coerce import with_data  # which reads text, and so stands above this package

    first = trees
    if isinstance(trees, Iterable) and not isinstance(trees, Trees | str | bytes | np.ndarray):
        first, trees = first_and_all(trees)
    if first is trees or not isinstance(first, Trees | None):
        first = with_data(trees)
        trees = [first]
    for batch in trees:
        if not isinstance(batch, Trees):
            raise OlaError("The batches must all be Trees. Make them with parse(text).")
        same_names = format in ("newick", "nhx") or has_leaf_names(batch) == has_leaf_names(first)
        if not same_names or (taxa_of(batch), batch.rooted) != (taxa_of(first), first.rooted):
            raise OlaError(
                "The batches differ in their taxon order, their rooting, or in whether anonymous "
                "leaves have names. Join them with parse first."
            )
        yield batch


def _blocks(batches: Iterable[Trees], lengths: bool, resolve: bool) -> Iterator[Trees]:
    for batch in batches:
        if not lengths:
            batch = replace(batch, lengths=None, stems=None)
        if resolve:
            batch = replace(batch, joined=None)
        if len(batch):
            width = batch.n_taxa * (1 + len(batch.node_data.columns) + len(batch.edge_data))
            yield from (batch[rows] for rows in row_blocks(len(batch), width))
