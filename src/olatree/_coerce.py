"""Turns whatever stands for a tree, or for a sample, into `Trees`."""

import io
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard, Unpack

import numpy as np
from numpy.typing import ArrayLike

from olatree._base.arrays import Ints, as_numbers
from olatree._base.taxa import Taxa
from olatree._nodes.own_taxa import own_tree
from olatree._nodes.ownership import as_read
from olatree._nodes.parents import recode
from olatree.errors import OlaError, counted
from olatree.formats.newick.views import is_tree_object
from olatree.formats.pieces.options import ReadOptions
from olatree.formats.reading import Parsable, parse, read, read_by_table
from olatree.formats.store import Store
from olatree.trees import Trees, replace, taxa_of

TreeLike: TypeAlias = Parsable | Store | os.PathLike[str] | ArrayLike
"""`Trees`, Newick text, a code or a matrix of codes, another library's tree, or a list of these."""


class _Started:
    """An iterator whose first item can be looked at again and again."""

    def __init__(self, items: Iterator[Any]) -> None:
        self.head, self.rest = list(itertools.islice(items, 1)), items

    def __iter__(self) -> Iterator[Any]:
        return itertools.chain(self.head, self.rest)


def inspectable(trees: TreeLike) -> TreeLike:
    """The same trees, in a form that `is_written` does not use up."""
    if not isinstance(trees, Iterator) or isinstance(trees, io.IOBase):
        return trees
    started = _Started(trees)
    return started if is_written(started) else list(started)


def _first_of(trees: object) -> object:
    """The first tree of a collection, or a lone tree itself."""
    if isinstance(trees, str | bytes | os.PathLike | io.IOBase | Trees) or is_tree_object(trees):
        return trees
    if not isinstance(trees, Iterable) or getattr(trees, "ndim", 1) != 1:
        return trees
    return next(iter(trees), None)


def is_written(trees: object) -> TypeGuard[Parsable]:
    """Whether it is for `parse`, as opposed to its being `Trees` or numbers."""
    first = _first_of(trees)
    if isinstance(first, Trees):
        return first is not trees
    return isinstance(first, str | bytes | os.PathLike | io.IOBase) or is_tree_object(first)


def is_file(trees: object) -> bool:
    return isinstance(_first_of(trees), os.PathLike | io.IOBase)


def _is_tagged(trees: object) -> bool:
    first = _first_of(trees)
    return isinstance(first, Trees) or (
        isinstance(first, str) and bool(re.search(r"(?i)\[&[RU]\]", first))
    )


def as_trees(trees: TreeLike, like: Trees | None = None, **options: Unpack[ReadOptions]) -> Trees:
    """`like` lends its rooting to untagged text, and its taxa and rooting to bare codes."""
    if isinstance(trees, Trees):
        return trees
    if isinstance(trees, Store):
        return trees[:]
    trees = inspectable(trees)
    if is_written(trees):
        rooted = None if like is None or _is_tagged(trees) else like.rooted
        union = like is not None and like.present is not None
        reading: Callable[..., Trees] = read if is_file(trees) else parse
        return reading(trees, **{"rooted": rooted, "union": union} | options)
    codes = as_numbers(trees, "codes")
    if like is None:
        return Trees(codes)
    bare = Trees(codes, rooted=like.rooted)
    return replace(bare, taxa=taxa_of(like)) if bare.n_taxa == like.n_taxa else bare


def with_data(trees: TreeLike) -> Trees:
    """As `as_trees`, for a result that is to keep the labels and annotations of text."""
    return as_read(for_edit(trees))


def for_edit(trees: TreeLike, **options: Unpack[ReadOptions]) -> Trees:
    """The same, with the keys of text where the table has them. Give the result to `as_read`."""
    trees = inspectable(trees)
    return read_by_table(trees, is_file(trees), options) if is_text(trees) else as_trees(trees)


def is_text(trees: Any) -> bool:
    """Whether they are still to be read, from a file, from text or from objects."""
    is_encoded = isinstance(trees, Trees | Store) or not is_written(trees)
    return not is_encoded and not isinstance(_first_of(trees), Trees)


def as_store_or_trees(
    trees: TreeLike, like: Trees | None = None, **options: Unpack[ReadOptions]
) -> Store | Trees:
    """As `as_trees`, but the path of a store gives one that stays on disk."""
    is_named = isinstance(trees, str) and trees.rstrip("/").endswith(".zarr")
    if isinstance(trees, str | os.PathLike) and (is_named or _is_folder(trees)):
        return Store(trees)
    return as_trees(trees, like, **options)


def _is_folder(path: str | os.PathLike[str]) -> bool:
    return not isinstance(path, str) and Path(path).is_dir()


def one_tree(tree: TreeLike) -> Trees:
    """On its own taxa."""
    trees = as_trees(tree)
    if len(trees) != 1:
        raise OlaError(
            f"One tree is wanted here, not {counted(len(trees), 'tree')}. Pick one, as in trees[0]."
        )
    return own_tree(trees)


def taxon_indices(trees: Trees, taxa: str | Iterable[str]) -> Ints:
    """The indices of one name or several."""
    wanted = Taxa.checked([taxa] if isinstance(taxa, str | int) else list(taxa))
    if not len(wanted):
        raise OlaError("No taxon was named. Give at least one.")
    return taxa_of(trees).indices(wanted)


def on_all_taxa(a: Trees, b: Trees) -> tuple[Trees, Trees]:
    """Two samples under the order of the first, which the taxa that only the second has follow."""
    _check_same_rooting(b, a)
    others = taxa_of(b).take(np.flatnonzero(taxa_of(a).locate(taxa_of(b)) < 0))
    taxa = Taxa(taxa_of(a).blob + others.blob)
    return recode(a, taxa, a.rooted), recode(b, taxa, a.rooted)


def _check_same_rooting(trees: Trees, like: Trees) -> None:
    if trees.rooted != like.rooted:
        raise OlaError(
            "Rooted trees cannot be compared with unrooted ones. Read both with the same "
            "rooted= (--rooted or --unrooted), or unroot the rooted ones."
        )


def aligned(trees: Trees, like: Trees) -> Trees:
    """The trees under the taxon order of `like`."""
    _check_same_rooting(trees, like)
    if taxa_of(trees) != taxa_of(like) and (difference := taxa_of(like).difference(taxa_of(trees))):
        raise OlaError(
            f"The second trees have other taxa than the first: {difference}. "
            "To compare each pair on the taxa that it shares, read them together with --union "
            "(union=True). Or prune both to the taxa that they share."
        )
    return recode(trees, taxa_of(like), like.rooted)


def as_pair(a: TreeLike, b: TreeLike) -> tuple[Trees, Trees]:
    """Two samples under the order of the first."""
    a, b = inspectable(a), inspectable(b)
    first = as_trees(a, like=b if isinstance(b, Trees) else None)
    # Text that stands beside text keeps its own rooting, so that a mismatch is noticed.
    second = as_trees(b, like=None if is_written(a) and is_written(b) else first)
    if first.present is not None or second.present is not None:
        return on_all_taxa(first, second)
    return first, aligned(second, first)
