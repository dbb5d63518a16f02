"""One tree to one bare code, and back."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from olatree._base.arrays import Ints
from olatree._base.choices import OrderName
from olatree._base.numbering import taxa_for
from olatree._base.taxa import Taxa
from olatree._coerce import one_tree
from olatree._kernels.text import newick_out, single
from olatree._nodes.own_taxa import own_tree
from olatree.errors import OlaError
from olatree.formats.newick import to_newick
from olatree.formats.newick.quoting import quoted
from olatree.formats.reading import Parsable, parse
from olatree.trees import Trees, has_polytomies, require_whole

# Calls in a loop take a short cut, and find the names of earlier calls ready, up to so many.
_MOST_QUICK_TAXA = 2**14


def encode(
    tree: Parsable, *, order: OrderName | Iterable[str] = "natural", rooted: bool = True
) -> Ints:
    """The OLA code of one binary tree, in linear time.

    Parameters
    ----------
    tree : str, Trees or another library's tree
    order : {"natural", "alphabetical", "file"} or sequence of str
        The taxon order that numbers the leaves.
    rooted : bool
        If False, the first taxon is made the root and taken off, leaving ``n - 2`` entries.

    Raises
    ------
    OlaError
        For a polytomy, which a bare code cannot hold. `parse` keeps polytomies.

    Examples
    --------
    >>> ot.encode("((0,(1,4)),(((2,3),6),(5,7)));").tolist()
    [0, -1, 2, 1, -3, -3, 5]
    >>> ot.encode("(a,b,(c,d));", rooted=False).tolist()
    [0, 1]
    """
    if type(rooted) is bool and (quick := _quick_code(tree, order, rooted)) is not None:
        return quick
    if rooted is None:
        raise OlaError("encode never guesses the rooting. Give rooted=True or False, or use parse.")
    tree = own_tree(tree) if isinstance(tree, Trees) and len(tree) == 1 else tree
    trees = parse(tree, order=order, rooted=rooted, lengths=False)
    if len(trees) != 1:
        raise OlaError(f"encode takes one tree, but got {len(trees):,}. Use parse for many.")
    require_whole(trees, "A bare code")
    if has_polytomies(trees):
        unroot = "If the tree is unrooted, pass rooted=False. " if rooted else ""
        raise OlaError(
            "The tree has a node with three or more children, a polytomy, which a bare code "
            f"cannot hold. {unroot}To keep polytomies, use parse."
        )
    code: Ints = trees.codes[0].copy()
    return code


def decode(code: ArrayLike, taxa: Iterable[str] | None = None, *, rooted: bool = True) -> str:
    """The Newick text of one code, in linear time.

    Examples
    --------
    >>> ot.decode([0, 1, -2], taxa=["a", "b", "c", "d"])
    '(a,((b,c),d));'
    >>> ot.decode([0, 1], rooted=False)
    '(0,1,(2,3));'
    """
    if type(rooted) is bool and (quick := _quick_text(code, taxa, rooted)) is not None:
        return quick
    if isinstance(code, Trees) and taxa is None:
        return to_newick(one_tree(code))[0]
    trees = Trees(code, taxa, rooted=rooted)
    if len(trees) != 1:
        raise OlaError(
            f"decode takes one code, but got {len(trees):,}. Use to_newick(Trees(codes)) for many."
        )
    return to_newick(trees)[0]


def _quick_code(tree: object, order: Any, rooted: bool) -> Ints | None:
    if type(order) is str:
        is_sorted = order in ("natural", "alphabetical")
        return single.encode(tree, order == "natural", rooted) if is_sorted else None
    known = _known(order)
    return None if known is None else single.encode(tree, known[0].table, rooted)


def _quick_text(code: Any, taxa: Any, rooted: bool) -> str | None:
    is_vector = type(code) in (list, tuple) or (type(code) is np.ndarray and code.ndim == 1)
    if not is_vector or len(code) > _MOST_QUICK_TAXA:
        return None
    if taxa is None:
        count = taxa_for(len(code), rooted)
        names = _numbers(count)
    elif (known := _known(taxa)) is None:
        return None
    else:
        count, names = len(taxa), known[1]
    return newick_out.write_one(code, names.blob, names.offsets, count, rooted)


_numbers = functools.lru_cache(64)(Taxa.numbered)


def _known(names: Any) -> tuple[Taxa, Taxa] | None:
    """Valid names, and the same with the quotes that Newick needs."""
    if type(names) not in (list, tuple) or len(names) > _MOST_QUICK_TAXA:
        return None
    try:
        return _checked(tuple(names))
    except (OlaError, TypeError):
        return None


@functools.lru_cache(16)
def _checked(names: tuple[str, ...]) -> tuple[Taxa, Taxa]:
    if not all(isinstance(name, str) for name in names):
        raise TypeError("Only text is remembered, since 1 and 1.0 would be one key.")
    taxa = Taxa.checked(names)
    return taxa, quoted(taxa)
