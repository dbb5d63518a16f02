"""Where `min_support` finds the support of an edge: in tree text, or in data that were kept."""

import numpy as np

from olatree._base.arrays import Floats, int32
from olatree._base.text_arrays import TextArray
from olatree._kernels.trees import nodes
from olatree._nodes.own_taxa import groups
from olatree._nodes.parents import collapse
from olatree.errors import OlaError
from olatree.formats.pieces.findings import Findings
from olatree.formats.pieces.options import Options
from olatree.trees import Trees, size_of

# BEAST 2 writes a node's number as its label, so these keys count before the label does.
_BEFORE_LABEL = ("posterior", "prob")
_AFTER_LABEL = ("B", "support", "bootstrap", "pp1", "label")
_BY_DEFAULT = [*_BEFORE_LABEL, "support", *_AFTER_LABEL]


def support_rule(field: int | str | None) -> tuple[bytes, int, bytes]:
    """The arguments of `Batch.find_supports`."""
    if isinstance(field, str):
        return _keys(field), -1, b""
    if field:
        return b"", field, b""
    return _keys(*_BEFORE_LABEL), 0, _keys(*_AFTER_LABEL)


def _keys(*keys: str) -> bytes:
    return "".join(f"{key}\0" for key in keys).encode()


def held_supports(trees: Trees, field: int | str | None) -> Floats:
    """The supports in the trees' own data, in the shape of `lengths`."""
    if trees.present is not None:
        spread = np.full((*trees.codes.shape, 2), np.nan)
        for group in groups(trees):
            spread[group.rows[:, None], group.columns] = held_supports(group.trees, field)
        return spread
    size, data = size_of(trees), {**trees.node_data, **trees.edge_data}
    keys = [field] if isinstance(field, str) else ["support"] if field else _BY_DEFAULT
    supports: Floats = np.full((size.trees, size.nodes), np.nan)
    for key in filter(data.__contains__, keys):
        position = field if isinstance(field, int) else 0
        supports = np.where(np.isnan(supports), _field(data[key], position, key), supports)
    below = nodes.children(int32(trees.codes)).reshape(size.trees, -1)
    labels = np.minimum(size.entries - below, 0)
    found = np.take_along_axis(supports, labels, axis=1)
    return np.where(below > size.entries, found, np.nan).reshape(size.trees, size.entries, 2)


def _field(values: Floats | TextArray, position: int, key: str) -> Floats:
    """One number of each slot, counted from 1. With 0 there must be no more than one."""
    if isinstance(values, TextArray):
        from olatree._kernels.text.annotations import numbers_in

        rows = [numbers_in(text.encode("utf-8", "replace"), True)[1] for text in values.strings]
        width = max(map(len, rows), default=0) or 1
        table = np.array([[*row, *[np.nan] * (width - len(row))] for row in (*rows, [])])
        values = table[values.codes]
    lists = values.reshape(*values.shape[:2], -1)
    if not position and lists.shape[2] > 1:
        raise OlaError(
            f"The key {key!r} has several support values. Pick one with support_field= "
            "(--support-field): 1 for the first, 2 for the second."
        )
    return (
        lists[..., max(position, 1) - 1] if position <= lists.shape[2] else lists[..., 0] * np.nan
    )


def collapse_weak(trees: Trees, supports: Floats, options: Options, findings: Findings) -> Trees:
    findings.highest_support = np.fmax.reduce(supports, None, initial=-np.inf)
    return collapse(trees, supports < (options.min_support or 0), options.keep_depths)
