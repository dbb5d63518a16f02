"""Binary trees as the vectors of other encodings, in linear or n log n time.

Each function takes a batch. An unrooted tree goes in as the rooted tree that hangs from
``taxa[0]``, except for PhyloVAE, whose vectors are unrooted themselves.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from olatree._base.arrays import Int32s, as_numbers, as_rows, int32
from olatree._coerce import TreeLike, as_trees
from olatree._kernels.trees import vectors as kernel
from olatree._nodes.sweeps import require_lengths
from olatree.errors import OlaError
from olatree.formats.codetext.encodings import ENCODINGS, phylo2vec_lengths
from olatree.trees import Trees, filled


def _codes(encoding: str, vectors: ArrayLike) -> Int32s:
    return ENCODINGS[encoding].codes(as_rows(vectors, "the vectors"))


def to_phylo2vec(trees: TreeLike, *, lengths: bool = False) -> NDArray[Any]:
    """Phylo2Vec vectors (Penn et al. 2024), shape (m, k).

    With `lengths`, its matrices, shape (m, k, 3). They have no place for the stem.

    Examples
    --------
    >>> ot.convert.to_phylo2vec([0, -1, 2, 1, -3, -3, 5]).tolist()
    [[0, 2, 2, 1, 6, 7, 5]]
    """
    trees = as_trees(trees)
    vectors = ENCODINGS["phylo2vec"].rows(trees)
    if not lengths:
        return vectors
    require_lengths(trees, "A Phylo2Vec matrix")
    matrices = np.empty((*vectors.shape, 3))
    matrices[..., 0] = vectors
    places = kernel.phylo2vec_places(int32(trees.codes))
    matrices[np.arange(len(trees))[:, None], places, 1:] = filled(trees, "lengths")
    return matrices


def from_phylo2vec(
    vectors: ArrayLike,
    taxa: Iterable[str] | None = None,
    *,
    rooted: bool = True,
    lengths: bool = False,
) -> Trees:
    """Trees from Phylo2Vec vectors, or from a stack of its matrices.

    A single matrix could pass for vectors of three entries, so it needs ``lengths=True``.
    """
    values = as_numbers(vectors, "the vectors")
    if not lengths and values.ndim < 3:
        if values.dtype.kind == "f" and values.shape[1:] == (3,) and (values % 1).any():
            raise OlaError("This looks like a Phylo2Vec matrix. Pass lengths=True to read it.")
        return Trees(_codes("phylo2vec", values), taxa, rooted=rooted)
    matrices = values[None] if values.ndim == 2 else values
    if matrices.ndim != 3 or matrices.shape[2] != 3:
        raise OlaError(f"Phylo2Vec matrices have three columns, not the shape {values.shape}.")
    codes = _codes("phylo2vec", matrices[..., 0])
    pairs = phylo2vec_lengths(codes, matrices[..., 1:])
    return Trees(codes, taxa, rooted=rooted, lengths=pairs)


def to_hop(trees: TreeLike) -> Int32s:
    """HOP vectors (Chauve, Colijn and Zhang 2025), counted from 0, shape (m, 2k + 2).

    Examples
    --------
    >>> ot.convert.to_hop("(((0,2),3),1);").tolist()
    [[0, 1, 3, 2, 0, 1, 2, 3]]
    """
    return ENCODINGS["hop"].rows(as_trees(trees))


def from_hop(
    vectors: ArrayLike, taxa: Iterable[str] | None = None, *, rooted: bool = True
) -> Trees:
    """Trees from HOP vectors."""
    return Trees(_codes("hop", vectors), taxa, rooted=rooted)


def to_phylovae(trees: TreeLike) -> Int32s:
    """PhyloVAE's vectors for unrooted trees (Xie et al. 2025), shape (m, n - 3).

    Examples
    --------
    >>> ot.convert.to_phylovae("(0,(1,4),((2,3),5));").tolist()
    [[2, 1, 6]]
    """
    return ENCODINGS["phylovae"].rows(as_trees(trees))


def from_phylovae(vectors: ArrayLike, taxa: Iterable[str] | None = None) -> Trees:
    """Unrooted trees from PhyloVAE's vectors."""
    return Trees(_codes("phylovae", vectors), taxa, rooted=False)


def to_matching(trees: TreeLike) -> Int32s:
    """Perfect matchings (Diaconis and Holmes 1998), counted from 0, shape (m, k, 2).

    Pair j holds the two children of the node numbered k + 1 + j.

    Examples
    --------
    >>> ot.convert.to_matching("((0,3),(1,2));").tolist()
    [[[0, 3], [1, 2], [4, 5]]]
    """
    trees = as_trees(trees)
    return ENCODINGS["matching"].rows(trees).reshape(*trees.codes.shape, 2)


def from_matching(
    pairs: ArrayLike, taxa: Iterable[str] | None = None, *, rooted: bool = True
) -> Trees:
    """Trees from one matching, shape (k, 2), or a stack of them. The pairs may be in any order."""
    values = as_numbers(pairs, "the matchings")
    if values.ndim not in (2, 3) or values.shape[-1] != 2:
        raise OlaError(f"A matching is a list of pairs, not an array of shape {values.shape}.")
    rows = values.reshape(*values.shape[:-2], 2 * values.shape[-2])
    return Trees(_codes("matching", rows), taxa, rooted=rooted)
