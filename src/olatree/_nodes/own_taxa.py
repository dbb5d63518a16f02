"""Trees that lack taxa, as ordinary trees on their own taxa. Those of one size make one batch."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Int64s, Ints
from olatree._base.data import LEAF_NAMES
from olatree._base.numbering import anchors, fewest_taxa, taxa_for
from olatree._base.parts import Role
from olatree._base.taxa import Taxa
from olatree._nodes.batches import concatenate
from olatree._nodes.leaf_names import has_leaf_names, leaf_names
from olatree.trees import Trees, assemble, filled, numbering_of, parts_of, replace, taxa_of


class Group(NamedTuple):
    """`trees` are on numbered taxa. The other fields say where each thing is in the sample."""

    trees: Trees
    rows: Int64s
    taxa: Ints
    columns: Ints  # of the entries
    slots: Ints

    def take(self, by_entry: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(by_entry[self.rows[:, None], self.columns])


def groups(trees: Trees) -> Iterator[Group]:
    present, without_entry = filled(trees, "present"), fewest_taxa(trees.rooted)
    sizes = present.sum(axis=1)
    for size in np.unique(sizes).tolist():
        rows = np.flatnonzero(sizes == size)
        taxa = np.nonzero(present[rows])[1].reshape(len(rows), size)
        columns = taxa[:, without_entry:] - without_entry
        slots = np.hstack([taxa, numbering_of(trees).slot_of_label(-1 - columns[:, ::-1])])
        yield Group(_on_own_taxa(trees, rows, columns, slots), rows, taxa, columns, slots)


def _on_own_taxa(trees: Trees, rows: Int64s, columns: Ints, slots: Ints) -> Trees:
    shift, at = anchors(trees.rooted), rows[:, None]
    entries = trees.codes[at, columns]
    own_leaves = filled(trees, "present")[rows].cumsum(axis=1)[:, shift:] - 1 - shift
    codes = np.sign(entries | 1) * np.take_along_axis(own_leaves, np.abs(entries), axis=1)
    parts = {
        name: part[at, columns]
        for name in ("lengths", "joined")
        if (part := getattr(trees, name)) is not None
    }
    for name, data in parts_of(trees, Role.NODES).items():
        parts[name] = data.changed(lambda array: array[at, slots])
    stems = None if trees.stems is None else trees.stems[rows]
    taxa = Taxa.numbered(taxa_for(columns.shape[1], trees.rooted))
    return assemble(codes, taxa, trees.rooted, stems=stems, **parts)


def changed_by_size(change: Callable[[Group], Trees], trees: Trees) -> Trees:
    """`change` gives the trees of a group on the taxa of the result. The rows keep their order."""
    results = [(group.rows, change(group)) for group in groups(trees)]
    rows, changed = zip(*results, strict=True)
    return concatenate(changed)[np.argsort(np.concatenate(rows))]


def measured_by_size(measure: Callable[[Trees], NDArray[Any]], trees: Trees) -> NDArray[Any]:
    """One value for each tree."""
    if trees.present is None:
        return measure(trees)
    rows, values = zip(
        *((group.rows, measure(group.trees)) for group in groups(trees)), strict=True
    )
    return np.asarray(np.concatenate(values)[np.argsort(np.concatenate(rows))])


def own_tree(tree: Trees) -> Trees:
    """One tree on its own taxa. Anonymous leaves get their names back, if those are distinct."""
    if tree.present is not None:
        (group,) = groups(tree)
        whole = parts_of(tree, Role.WHOLE_TREE)
        tree = replace(group.trees, taxa=taxa_of(tree).take(group.taxa[0]), **whole)
    if has_leaf_names(tree):
        names, indices = leaf_names(tree)
        if len(names) == tree.n_taxa and all(names.names):
            nameless = tree.node_data.updated({LEAF_NAMES: None})
            return replace(tree, taxa=names.take(indices[0]), node_data=nameless)
    return tree
