"""Numbers the leaves of each tree on their own: by their names, or in an order free of them."""

from collections.abc import Callable

import numpy as np

from olatree._base.arrays import Floats, Ints
from olatree._base.data import LEAF_NAMES, is_companion
from olatree._base.numbering import fewest_taxa
from olatree._base.taxa import LABEL_FREE_ORDERS, Taxa
from olatree._base.text_arrays import TextArray, only_used, sorted_text
from olatree._base.threads import row_blocks
from olatree._base.values import Values, raw
from olatree._kernels.trees.arranging import Arranger
from olatree._nodes.batches import concatenate
from olatree._nodes.parents import on_taxa
from olatree._nodes.sweeps import require_lengths
from olatree.errors import OlaError, check_count
from olatree.trees import Trees, filled, in_place_of, outline_of, taxa_of


def columns_of(values: Values) -> list[Floats]:
    """Arrays by tree and slot that sort as the values do."""
    if isinstance(values, TextArray):  # Values that are kept verbatim are in no order.
        used = only_used(values)
        values = sorted_text(used.codes, list(used.strings))
    return [np.ascontiguousarray(x, float) for x in np.moveaxis(np.atleast_3d(raw(values)), 2, 0)]


def _tiebreaks(trees: Trees) -> list[tuple[Floats, bool]]:
    """Subtrees of one shape and the same lengths are told apart by their data, then by names."""
    return [
        (column, data is trees.edge_data)
        for data in (trees.edge_data, trees.node_data)
        for key in sorted(data.columns, key=lambda key: (key == LEAF_NAMES, key))
        if not is_companion(key)
        for column in columns_of(data.columns[key])
    ]


def check_order_fits(trees: Trees, order: str, place: Callable[[int], str] | None = None) -> None:
    if order != "depth":
        return
    if not trees.rooted:
        raise OlaError(
            "The order 'depth' goes by the distance from the root, but these trees are unrooted. "
            "Use the order 'shape', or if they are rooted as written, read them with --rooted "
            "(rooted=True)."
        )
    require_lengths(trees, "The order 'depth'", place=place, instead="use the order 'shape'")


def checked_width(trees: Trees, width: int | None) -> int:
    sizes = filled(trees, "present").sum(axis=1)
    if width is None:
        return int(sizes.max()) if len(trees) else trees.n_taxa
    if (is_larger := sizes > check_count("width", width, fewest_taxa(trees.rooted))).any():
        row = int(is_larger.argmax())
        raise OlaError(
            f"Tree {row + 1} has {sizes[row]:,} leaves, more than the width of {width:,}. Give a "
            f"width of at least {sizes.max():,}, or leave the larger trees out."
        )
    return int(width)


def in_label_free_order(
    trees: Trees, order: str, place: Callable[[int], str] | None = None
) -> Trees:
    """For trees whose taxa are numbers already."""
    check_order_fits(trees, order, place)
    taxa, blocks = taxa_of(trees), row_blocks(len(trees), trees.n_taxa, 2**14)
    return concatenate([anonymized(trees[rows], order, taxa, trees.rooted) for rows in blocks])


def anonymized(trees: Trees, order: str, taxa: Taxa, rooted: bool) -> Trees:
    """One block of trees on the first of the numbered `taxa`. A label-free order keeps the root."""
    outline = outline_of(trees)
    ranks: Ints
    if order in LABEL_FREE_ORDERS:
        arranger = Arranger(outline, trees.rooted, _tiebreaks(trees))
        ranks = arranger.ranks(trees.n_taxa, by_depth=order == "depth")
    else:
        places = taxa_of(trees).sorted(order)[1]
        assert places is not None
        ranks = filled(trees, "present")[:, np.argsort(places)].cumsum(axis=1)[:, places] - 1
    return in_place_of(trees, on_taxa(trees, taxa, rooted, ranks, outline))
