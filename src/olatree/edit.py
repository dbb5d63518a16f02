"""Edits to a batch of trees, in linear time. All that is on and about them carries over."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from olatree._base.arrays import Floats, as_numbers, as_rows, check_range
from olatree._base.choices import OrderName
from olatree._base.data import LEAF_NAMES, Data, Hints
from olatree._base.given_data import checked_data
from olatree._base.keys import LABEL
from olatree._base.limits import check_memory
from olatree._base.parts import DATA_PARTS
from olatree._base.taxa import LABEL_FREE_ORDERS, ORDERS, Taxa, checked_order
from olatree._base.threads import ordered_map, row_blocks
from olatree._base.values import emptied
from olatree._coerce import (
    TreeLike,
    as_trees,
    for_edit,
    inspectable,
    is_text,
    taxon_indices,
    with_data,
)
from olatree._nodes.anonymous import anonymized, check_order_fits, checked_width
from olatree._nodes.batches import concatenate
from olatree._nodes.grafting import graft, rooted_on
from olatree._nodes.leaf_names import UNNAMED, has_leaf_names
from olatree._nodes.own_taxa import Group, changed_by_size
from olatree._nodes.ownership import as_read
from olatree._nodes.parents import recode
from olatree.errors import OlaError, check_choice, check_count
from olatree.trees import (
    Trees,
    filled,
    in_place_of,
    numbering_of,
    real_slots,
    replace,
    size_of,
    taxa_of,
)

__all__ = [
    "add_leaf",
    "annotate",
    "anonymize",
    "first_leaves",
    "prune",
    "reorder",
    "reroot",
    "resolve",
    "unroot",
]


def first_leaves(trees: TreeLike, n_taxa: int) -> Trees:
    """The trees on their first `n_taxa` taxa, whose codes are the first entries.

    Examples
    --------
    >>> ot.to_newick(ot.edit.first_leaves("((a:1,d:1):1,(b:1,c:1):1);", 3))
    ['(a:2,(b:1,c:1):1);']
    """
    trees = for_edit(trees)
    if check_count("n_taxa", n_taxa, 1) > trees.n_taxa:
        raise OlaError(f"The trees have only {trees.n_taxa} taxa, not {n_taxa}.")
    return as_read(recode(trees, taxa_of(trees).take(np.arange(n_taxa)), trees.rooted))


def prune(trees: TreeLike, keep: Iterable[str], *, min_taxa: int | None = None) -> Trees:
    """The trees on the taxa in `keep`, in their present order. Merged edges add their lengths.

    With `min_taxa`, the trees that are left with fewer taxa are left out.

    Examples
    --------
    >>> ot.to_newick(ot.edit.prune("((a:1,b:1):1,(c:1,d:1):1);", ["d", "a", "b"]))
    ['((a:1,b:1):1,d:2);']
    """
    trees = for_edit(trees)
    kept = taxon_indices(trees, keep)
    if min_taxa is not None:
        trees = trees[
            filled(trees, "present")[:, kept].sum(axis=1) >= check_count("min_taxa", min_taxa, 1)
        ]
    return as_read(recode(trees, taxa_of(trees).take(np.sort(kept)), trees.rooted))


def reorder(trees: TreeLike, order: OrderName | Iterable[str]) -> Trees:
    """The same trees under another taxon order, given as for `read`.

    Examples
    --------
    >>> ot.edit.reorder("((a,b),c);", ["c", "b", "a"]).codes.tolist()
    [[0, 1]]
    """
    trees, wanted = for_edit(trees), checked_order(order)
    taxa = taxa_of(trees).sorted(wanted)[0] if isinstance(wanted, str) else wanted
    if difference := taxa_of(trees).difference(taxa):
        raise OlaError(f"The order must name each taxon once, but has {difference}.")
    return as_read(recode(trees, taxa, trees.rooted))


def anonymize(trees: TreeLike, order: OrderName = "shape", *, width: int | None = None) -> Trees:
    """The trees with the leaves of each numbered on their own, so that names play no part.

    Lengths, polytomies and data follow their nodes. To keep the names too, use
    ``parse(trees, anonymous=True, order=..., annotations=True)``. It takes O(n log n) time.

    Parameters
    ----------
    trees : Trees or Newick
    order : {"shape", "depth", "natural", "alphabetical", "file"}
        "shape" takes the leaves from left to right, once the larger child of each node comes
        first. "depth" takes them by their distance from the root, which for dated trees is by
        date. The others go by names, or by the present order, as in `read`.
    width : int, optional
        Pad every tree to so many leaves. By default, to those of the largest.

    Examples
    --------
    >>> ot.to_newick(ot.edit.anonymize("((a:1,b:2):1,c:3); (x:3,(z:2,y:1):1);"))
    ['((0:1,1:2):1,2:3);', '((0:1,1:2):1,2:3);']
    """
    check_choice("order", order, (*LABEL_FREE_ORDERS, *ORDERS))
    if is_text(trees := inspectable(trees)):
        trees = for_edit(trees, anonymous=True, order=order if order in ORDERS else "file")
        trees = replace(trees, node_data=trees.node_data.updated({LEAF_NAMES: None}))
        order = "file" if order in ORDERS else order
    sample = as_trees(trees)
    if order in ORDERS and has_leaf_names(sample):
        order = "file"  # as in `read`, since the taxa are only numbers
    check_order_fits(sample, order)
    taxa = Taxa.numbered(checked_width(sample, width))
    check_memory(44 * len(sample) * len(taxa), "Trees of this width", "Give a smaller one.")
    blocks = (sample[rows] for rows in row_blocks(len(sample), max(sample.n_taxa, len(taxa))))
    done = ordered_map(lambda block: anonymized(block, order, taxa, sample.rooted), blocks)
    return as_read(concatenate(list(done)))


def resolve(trees: TreeLike) -> Trees:
    """Each polytomy as its binary ladder, with edges of length 0."""
    return replace(with_data(trees), joined=None)


def unroot(trees: TreeLike) -> Trees:
    """The trees without their roots. The edges of a two-child root add up; a stem is dropped."""
    trees = for_edit(trees)
    return as_read(recode(trees, taxa_of(trees), rooted=False))


def reroot(trees: TreeLike, outgroup: str | Iterable[str]) -> Trees:
    """Root each tree halfway along the edge that parts `outgroup` from the other taxa.

    In a tree that lacks taxa, the outgroup is those of it that the tree holds.

    Examples
    --------
    >>> ot.to_newick(ot.edit.reroot("(a:1,b:1,(c:1,d:1):4);", ["c", "d"]))
    ['((a:1,b:1):2,(c:1,d:1):2);']
    """
    trees = for_edit(trees)
    trees = recode(trees, taxa_of(trees), rooted=False)
    indices, ranks = taxon_indices(trees, outgroup), np.full(trees.n_taxa, UNNAMED)
    if len(indices) == trees.n_taxa:
        raise OlaError("The outgroup holds every taxon. Leave some for the other side.")
    ranks[indices] = 0
    rooted, is_clade, _ = rooted_on(trees, np.broadcast_to(ranks, (len(trees), trees.n_taxa)))
    if not is_clade.all():
        raise OlaError(
            f"No edge of tree {is_clade.argmin() + 1} parts the outgroup from the other taxa. "
            "Choose another outgroup, such as a single taxon that every tree holds."
        )
    return as_read(rooted)


def add_leaf(
    trees: TreeLike,
    sister: str | ArrayLike,
    name: str | None = None,
    *,
    length: ArrayLike | None = None,
    fraction: ArrayLike = 0.5,
) -> Trees:
    """Attach a new last taxon, which appends one entry to each code.

    Parameters
    ----------
    trees : Trees, str or codes
    sister : str, int or one int for each tree
        Where the leaf goes: above a taxon, given by its name as a string, or above a node, given
        by its label as an integer. An edge without a length splits into two without one.
    name : str, optional
        By default the first free number, counting on from the number of taxa.
    length : float or one for each tree, optional
        The length of the new leaf's edge.
    fraction : float or one for each tree
        The share of the split edge that stays below the new node.

    Examples
    --------
    >>> ot.to_newick(ot.edit.add_leaf("(a:2,b:2);", "a", "c", length=1))
    ['((a:1,c:1):1,b:2);']
    """
    trees = for_edit(trees)
    n, k = trees.n_taxa, trees.codes.shape[1]
    taken = set(trees.taxa)
    free = (text for text in map(str, itertools.count(n)) if text not in taken)
    taxa = Taxa.checked([*trees.taxa, next(free) if name is None else name])
    fractions = _for_each(fraction, "fraction", trees)
    lengths = _for_each(np.nan if length is None else length, "length", trees)
    if not ((fractions >= 0) & (fractions <= 1)).all() or np.isinf(lengths).any():
        raise OlaError("fraction must be from 0 to 1, and length must be finite.")
    if isinstance(sister, str):
        slots = taxon_indices(trees, sister).repeat(len(trees))
    else:
        labels = as_rows(_for_each(sister, "sister", trees)[:, None], "sister")
        check_range(labels, -k, k, "sister")
        if trees.joined is not None and (trees.joined & (trees.codes == labels)).any():
            raise OlaError("That sister is inside a polytomy. Use the label of its top node.")
        slots = numbering_of(trees).slot_of_label(labels[:, 0].astype(np.int64))
    if trees.present is None:
        grown = graft(trees, numbering_of(trees).place_of_slot(slots), fractions, lengths).encode(
            taxa, trees.rooted
        )
        return as_read(in_place_of(trees, grown))

    def grow(group: Group) -> Trees:
        rows, is_sister = group.rows, group.slots == slots[group.rows, None]
        if not (found := is_sister.any(axis=1)).all():
            raise OlaError(
                f"Tree {rows[found.argmin()] + 1} lacks that sister. Choose one that it has."
            )
        below = numbering_of(group.trees).place_of_slot(is_sister.argmax(axis=1))
        nodes = graft(group.trees, below, fractions[rows], lengths[rows])
        return nodes.encode(
            taxa, trees.rooted, np.c_[group.taxa, np.full(len(rows), n)], partial=True
        )

    return as_read(in_place_of(trees, changed_by_size(grow, trees)))


def annotate(
    trees: TreeLike,
    *,
    node_data: Mapping[str, Any] | None = None,
    edge_data: Mapping[str, Any] | None = None,
    tree_data: Mapping[str, Any] | None = None,
) -> Trees:
    """The trees with further keys, shaped as `Trees` says. A key that maps to None is removed.

    Slots that stand for no node or edge are emptied, so a model may fill all of them. Those are
    the inside of a polytomy, and the edge above an unrooted tree's top node, which is at index 0.

    Examples
    --------
    >>> ot.to_newick(ot.edit.annotate("((a,b),c);", edge_data={"support": [None] * 4 + [0.9]}))
    ['((a,b)0.9,c);']
    """
    trees, parts = with_data(trees), {}
    real = real_slots(trees)
    for name, given in zip(DATA_PARTS, (node_data, edge_data, tree_data), strict=True):
        old: Data = getattr(trees, name)
        removed = (
            {k for k, v in given.items() if v is None} if isinstance(given, Mapping) else set()
        )
        added = (
            {key: given[key] for key in given if key not in removed} if given and removed else given
        )
        new = checked_data(added, name, DATA_PARTS[name].shape(size_of(trees)))
        if name in real:
            new = new.updated({key: emptied(x, ~real[name]) for key, x in new.columns.items()})
        if LABEL in new.columns and LEAF_NAMES in old.columns and LEAF_NAMES not in new.columns:
            # Under this key the user sees the names of the leaves, and so changes them too.
            new = Data(new.columns, Hints(names_leaves=True))
        parts[name] = old.only((old.keys() - removed - new.keys()).__contains__).beside(new)
    return replace(trees, **parts)


def _for_each(values: Any, name: str, trees: Trees) -> Floats:
    array = as_numbers(values, name).astype(np.float64)
    if array.shape not in ((), (len(trees),)):
        raise OlaError(f"{name} must be one number, or one for each of the {len(trees)} trees.")
    return np.broadcast_to(array, len(trees))
