"""The compact vectors from which networks learn the parameters of birth-death models."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from olatree._base.arrays import Floats, as_numbers
from olatree._base.data import LEAF_NAMES, is_companion
from olatree._base.limits import check_memory
from olatree._base.text_arrays import TextArray
from olatree._base.threads import row_blocks, run_all
from olatree._base.values import has_value
from olatree._coerce import TreeLike, as_trees, inspectable, is_text
from olatree._kernels.trees.arranging import Arranger
from olatree._nodes.anonymous import checked_width, columns_of
from olatree._nodes.sweeps import require_lengths
from olatree.errors import OlaError, listing, warn
from olatree.trees import Trees, filled, outline_of, require_binary, require_rooted

States = str | Sequence[str] | ArrayLike | None


def to_cblv(
    trees: TreeLike, *, width: int | None = None, edges: bool = False, states: States = None
) -> Floats:
    """The compact bijective ladderized vectors (Voznica et al. 2022) of rooted binary trees.

    Leaves come in the order of a walk that takes the child with the deepest leaf first. A leaf's
    row has its depth less that of the node before it in that walk, and then that node's depth.

    Parameters
    ----------
    trees : Trees or Newick
        They need lengths, and may differ in their taxa and sizes.
    width : int, optional
        Pad with rows of zeros to so many leaves. By default, to those of the largest tree.
    edges : bool
        Add two columns, with the lengths of the edges above the leaf and above that node.
    states : str, sequence of str or array_like, optional
        Further columns for each leaf: keys of `node_data` that hold numbers, or an array of shape
        (m, n_taxa) or (m, n_taxa, columns). One of shape (n_taxa,) holds for all trees.

    Returns
    -------
    ndarray, shape (m, width, columns)
        Nothing is scaled.

    Examples
    --------
    >>> ot.convert.to_cblv("((a:1,b:2):1,c:1.5);").tolist()
    [[[3.0, 0.0], [1.0, 1.0], [1.5, 0.0]]]
    """
    return _vectors("CBLV", trees, width, edges, states)


def to_cdv(
    trees: TreeLike, *, width: int | None = None, edges: bool = False, states: States = None
) -> Floats:
    """The compact diversity vectors (Lambert et al. 2023). The options are those of `to_cblv`.

    The walk takes the child with the greater total length first. A leaf's row has the depth of the
    node after it, or 0 for the last leaf.

    Examples
    --------
    >>> ot.convert.to_cdv("((a[&s=1]:1,b[&s=2]:1):1,c[&s=1]:2);", states="s").tolist()
    [[[1.0, 1.0], [0.0, 2.0], [0.0, 1.0]]]
    """
    return _vectors("CDV", trees, width, edges, states)


def _vectors(name: str, given: TreeLike, width: int | None, edges: bool, states: Any) -> Floats:
    keys = [states] if isinstance(states, str) else states
    has_keys = isinstance(keys, Sequence) and all(isinstance(key, str) for key in keys)
    if is_text(given := inspectable(given)) and (states is None or has_keys):
        given = as_trees(given, anonymous=True, order="file", annotations=has_keys)
    trees = as_trees(given)
    require_rooted(trees, name)
    require_binary(trees, name)
    require_lengths(trees, name, instead="use the codes themselves")
    of_leaves = _of_keys(trees, keys) if has_keys else _of_array(trees, states)
    width, own = checked_width(trees, width), (2 if name == "CBLV" else 1) + 2 * bool(edges)
    shape = len(trees), width, own + of_leaves.shape[2]
    check_memory(8 * shape[0] * shape[1] * shape[2], f"{name} of this width", "Give fewer trees.")
    result = np.zeros(shape)

    def fill(rows: slice) -> None:
        own_states = np.ascontiguousarray(of_leaves[rows])
        tiebreaks = [(column, False) for column in columns_of(own_states)]
        arranger = Arranger(outline_of(trees[rows]), True, tiebreaks)
        arranger.fill_compact(name == "CBLV", bool(edges), own_states, result[rows])

    run_all(fill, row_blocks(len(trees), max(width, trees.n_taxa), 2**15), None)
    return result


def _of_keys(trees: Trees, keys: Sequence[str]) -> Floats:
    held = {**trees.edge_data.columns, **trees.node_data.columns}
    columns: list[Floats] = [np.zeros((len(trees), trees.n_taxa, 0))]
    for key in keys:
        if key not in held or key == LEAF_NAMES:
            others = listing([name for name in held if name and not is_companion(name)])
            advice = f"They have {others}." if others else "Were they read with annotations=True?"
            raise OlaError(f"The trees have no key {key!r} to take as states. {advice}")
        if isinstance(values := held[key], TextArray):
            raise OlaError(
                f"The states of {key!r} are text. Give each a number that is the same for all your "
                f"samples, as in states=(trees.node_data[{key!r}] == 'A')[:, : trees.n_taxa]."
            )
        lacking = ~has_value(values, 2)[:, : trees.n_taxa] & filled(trees, "present")
        if lacking.any():
            warn(f"Some leaves have no value for {key!r}, so their rows hold NaN.")
        columns.append(np.atleast_3d(values[:, : trees.n_taxa]))
    return np.concatenate(columns, axis=2)


def _of_array(trees: Trees, states: ArrayLike | None) -> Floats:
    shape = len(trees), trees.n_taxa
    if states is None:
        return np.zeros((*shape, 0))
    array = as_numbers(states, "states").astype(np.float64)
    array = np.broadcast_to(array, shape) if array.shape == shape[1:] else array
    if array.shape[:2] != shape or array.ndim > 3:
        raise OlaError(
            f"states has shape {array.shape}, but needs a value for each tree and taxon: {shape}."
        )
    return np.atleast_3d(array)
