"""What leaves are called: by their taxa, or by the names that anonymous leaves have kept."""

from collections.abc import Sequence

import numpy as np

from olatree._base.arrays import Int32s, Ints
from olatree._base.data import LEAF_NAMES
from olatree._base.taxa import Taxa, checked_names
from olatree._base.text_arrays import TextArray, only_used, sorted_text
from olatree._base.values import overlaid
from olatree.trees import Trees, filled, replace, size_of, taxa_of

UNNAMED = 2**31 - 1


def has_leaf_names(trees: Trees) -> bool:
    return LEAF_NAMES in trees.node_data.columns


def with_leaf_names(trees: Trees, names: Sequence[str], indices: Ints) -> Trees:
    """For each tree and taxon, `indices` has its place in `names`. Absent leaves get no name."""
    codes = np.full((len(trees), size_of(trees).nodes), -1)
    codes[:, : trees.n_taxa] = np.where(filled(trees, "present"), indices, -1)
    return replace(
        trees, node_data=trees.node_data.updated({LEAF_NAMES: sorted_text(codes, names)})
    )


def leaf_names(trees: Trees) -> tuple[Taxa, Int32s]:
    """The distinct names, and for each tree and taxon the index of its name, if it is present."""
    own = np.broadcast_to(np.arange(trees.n_taxa, dtype=np.int32), (len(trees), trees.n_taxa))
    kept = trees.node_data.columns.get(LEAF_NAMES)
    if not isinstance(kept, TextArray):
        return taxa_of(trees), own
    names = kept[:, : trees.n_taxa]
    if (lacks_name := filled(trees, "present") & (names.codes < 0)).any():
        names = overlaid(LEAF_NAMES, names, sorted_text(np.where(lacks_name, own, -1), trees.taxa))
    names = only_used(names)
    return Taxa.of(checked_names(names.strings, "The labels of leaves")), names.codes


def leaf_ranks(trees: Trees, wanted: Taxa) -> Ints:
    """For each tree and taxon: the place of its name among those `wanted`, or `UNNAMED`."""
    names, indices = leaf_names(trees)
    ranks = wanted.locate(names)
    return np.where(ranks < 0, UNNAMED, ranks)[indices]
