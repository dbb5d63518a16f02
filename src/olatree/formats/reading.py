"""The public ways to read trees."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, Unpack

from olatree._base.choices import EncodingName, OrderName
from olatree._nodes.batches import gathered, rebatch
from olatree.errors import OlaError, check_count
from olatree.formats.newick.objects import newick_blocks
from olatree.formats.newick.views import TreeObject, is_tree_object
from olatree.formats.pieces.options import ReadOptions, checked_options
from olatree.formats.pieces.plan import CommandOptions
from olatree.formats.pipeline import Reader
from olatree.formats.streams.blocks import BLOCK_BYTES
from olatree.formats.streams.sources import FileLike, Source, file_sources, text_source
from olatree.formats.workers import Threads
from olatree.trees import Trees

Parsable: TypeAlias = str | bytes | TreeObject | Trees | Iterable[str | bytes | TreeObject | Trees]


def read(
    source: FileLike | Iterable[FileLike],
    *,
    order: OrderName | Iterable[str] | None = None,
    rooted: bool | None = None,
    lengths: bool = True,
    burnin: float = 0,
    thin: int = 1,
    prune: bool = False,
    min_support: float | None = None,
    min_length: float | None = None,
    support_field: int | str | None = None,
    threads: int | None = None,
    encoding: EncodingName | None = None,
    annotations: bool | Iterable[str] | None = None,
    edge_keys: Iterable[str] | Mapping[str, bool] | None = None,
    keep_depths: bool = False,
    union: bool = False,
    anonymous: bool = False,
) -> Trees:
    """Read trees from files, in time linear in their size. The format is known by content.

    Parameters
    ----------
    source : path, open file, or a list of them
        Several files are read as one sample. Each is a run, or holds several if RevBayes wrote it.
    order : {"natural", "alphabetical", "file", "shape", "depth"} or sequence of str, optional
        The taxon order. By default "natural" (``t2`` before ``t10``), except that stored codes
        keep the order they were stored in. A sequence also names the leaves of bare codes.
        "shape" and "depth" are for `anonymous` leaves, and owe nothing to their names.
    rooted : bool, optional
        By default the first tree decides: by its ``[&R]`` or ``[&U]`` tag, else it is unrooted
        if its root has three children and no length.
    lengths : bool
        Whether to keep branch lengths.
    burnin : int or float
        How many trees, or what fraction of them, to skip at the start of each run.
    thin : int
        Keep every `thin`-th tree of each run after the burn-in.
    prune : bool
        Keep only the taxa that all trees share, and that a given order names.
    min_support, min_length : float, optional
        Collapse internal edges whose support or length is below this. See also `keep_depths`.
    support_field : int or str, optional
        Where `min_support` finds its value: a position in labels such as ``81.5/97``, counted
        from 1, or the key of an annotation such as ``"posterior"``.
    threads : int, optional
        By default all cores. The result is the same for any number.
    encoding : {"ola", "phylo2vec", "hop", "phylovae", "matching"}, optional
        What the rows of a table mean if no header says so. By default they are OLA codes.
    annotations : bool or sequence of str, optional
        Keep labels and annotations, or only these keys, in `node_data`, `edge_data` and
        `tree_data`. By default tree text drops them, and stored codes keep what they hold.
    edge_keys : sequence of str, or mapping from str to bool, optional
        Further keys that belong to edges, and so stay on their split when the root moves. In a
        mapping, False gives a key to the nodes.
    keep_depths : bool
        Add the length of each collapsed edge to its children, so that no leaf changes its date.
    union : bool
        Take the taxa of all the trees, or those of a given order. `Trees.present` then says which
        of them each tree holds.
    anonymous : bool
        For unrelated trees: number each tree's leaves from 0 in its own order, and pad to the
        largest. With `annotations`, their names are kept as ``node_data["label"]``. Under the
        orders "file", "shape" and "depth", leaves may be unnamed or repeat a name.

    Examples
    --------
    >>> ot.read("examples/simulated-run1.nex", burnin=0.25)
    <Trees: 225 unrooted trees on 12 taxa (...), with lengths, names>
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    sources = file_sources(source)
    for file in sources:
        file.growth = 4  # Large blocks cost less time, and little memory beside the whole sample.
    expected = sum(file.size or 0 for file in sources) // BLOCK_BYTES
    return gathered(_reader("read", sources, options), expected)


def iter_read(
    source: FileLike | Iterable[FileLike], *, batch_size: int = 1000, **options: Unpack[ReadOptions]
) -> Iterator[Trees]:
    """Read trees in batches of `batch_size`, in bounded memory. Takes the options of `read`.

    All batches have the same taxon order and rooting. A part that no tree of a batch has may be
    None there. `prune`, `union`, `anonymous` and a fractional `burnin` each take one more pass.

    Examples
    --------
    >>> [len(batch) for batch in ot.iter_read("examples/simulated-run1.nex", batch_size=128)]
    [128, 128, 44]
    """
    size = check_count("batch_size", batch_size, 1)
    return rebatch(_reader("iter_read", file_sources(source), options), size)


def parse(trees: Parsable, **options: Unpack[ReadOptions]) -> Trees:
    """Read trees from memory. Takes the options of `read`.

    Parameters
    ----------
    trees : str, tree object, or an iterable of them
        Text in any format that `read` takes; Newick strings; trees of ete3, ete4, DendroPy,
        Biopython, TreeSwift, scikit-bio or tskit; or `Trees`, which are joined into one sample.
        A string is never taken as a path.

    Examples
    --------
    >>> ot.parse(["((a,b),c);", "((a,c),b);"]).codes.tolist()
    [[0, -1], [0, 0]]
    """
    return gathered(_reader("parse", _memory_sources(trees, options), options))


def read_by_table(trees: Any, is_file: bool, given: ReadOptions) -> Trees:
    """With all data, each key where the table has it, as commands read."""
    options = checked_options("read", {"annotations": True, **given})
    sources = file_sources(trees) if is_file else _memory_sources(trees, {"annotations": True})
    return gathered(Reader(Threads(sources, options), options, CommandOptions(follows_table=True)))


def _reader(function: str, sources: Sequence[Source | Trees], given: Mapping[str, Any]) -> Reader:
    options = checked_options(function, given)
    return Reader(Threads(sources, options), options)


def _memory_sources(trees: Any, options: ReadOptions) -> list[Source] | list[Trees]:
    if isinstance(trees, str | bytes):
        return [text_source(trees)]
    if isinstance(trees, os.PathLike) or (hasattr(trees, "readline") and hasattr(trees, "read")):
        raise OlaError("parse takes text and tree objects. For a path or an open file, use read.")
    if isinstance(trees, Mapping):
        raise OlaError("parse takes the trees themselves. For a dict, pass its values().")
    if isinstance(trees, Trees) or is_tree_object(trees) or not isinstance(trees, Iterable):
        trees = [trees]
    first, trees = first_and_all(trees)
    trees = list(trees) if isinstance(first, Trees) else trees
    if isinstance(first, Trees) and all(isinstance(one, Trees) for one in trees):
        return list(trees)
    with_data = options.get("annotations") is not None or options.get("min_support") is not None
    return [Source("<trees>", newick_blocks(trees, with_data))]


def first_and_all(items: Iterable[Any]) -> tuple[Any, Iterable[Any]]:
    """The first item or None, and all of them. An iterator is never run ahead, as tskit needs."""
    rest = iter(items)
    head = list(itertools.islice(rest, 1))
    return next(iter(head), None), itertools.chain(head, rest) if rest is items else items
