"""The one rule for the support of an edge."""

import math
from collections.abc import Callable

import numpy as np

from olatree._base import keys
from olatree._base.arrays import Bools, Floats, Ints
from olatree._base.keys import SUPPORT_SCALES
from olatree._base.text_arrays import TextArray
from olatree._base.values import Values, emptied, has_value, is_blank, number_table, overlaid
from olatree.errors import OlaError
from olatree.trees import Trees, replace, size_of

_LABEL_KEYS = [key for key, scale in SUPPORT_SCALES.items() if scale == math.inf]


def support_keys(field: int | str | None) -> list[str]:
    """Where supports are looked for. `field` is a key, or a place in labels, counted from 1."""
    if field is None:
        return list(SUPPORT_SCALES)
    return [field] if isinstance(field, str) else _LABEL_KEYS


def supports_of(
    trees: Trees, field: int | str | None, place: Callable[[int], str] = lambda row: "A tree"
) -> tuple[Floats, list[str]]:
    """The supports of inner edges in the shape of `edge_data`, and the keys that gave some."""
    supports, used = np.full((len(trees), size_of(trees).nodes), np.nan), []
    inner = supports[:, trees.n_taxa :]
    columns = [
        (key, data.columns[key][:, trees.n_taxa :])
        for key in support_keys(field)
        for data in (trees.edge_data, trees.node_data)
        if key in data.columns
    ]
    # Beside a named key, labels that pass its scale or that number the nodes are no supports.
    scales = np.full(len(trees), np.inf)
    for key, values in reversed(columns):
        if field is None and key not in _LABEL_KEYS:
            scales[has_value(values, 2).any(axis=1)] = SUPPORT_SCALES[key]
    for key, values in columns:
        is_plain = not isinstance(values, TextArray) and values.ndim == 2
        if is_plain and len(columns) == 1 and field in (None, 1, key):
            inner[:] = values  # as in most files
            return supports, [] if is_blank(values) else [key]
        rows, slots = np.nonzero(has_value(values, 2) & np.isnan(inner))
        numbers = _numbers(values[rows, slots], field)
        if key in _LABEL_KEYS:
            off_scale = rows[(numbers > scales[rows, None]).any(axis=1)]
            numbers[np.isin(rows, off_scale)] = np.nan
            if np.isfinite(scales).any():
                numbered = np.isfinite(scales) & _count_nodes(rows, numbers[:, 0], trees)
                numbers[numbered[rows]] = np.nan
        if (several := (~np.isnan(numbers)).sum(axis=1) > 1).any():
            raise OlaError(
                f"{place(rows[several.argmax()])} has several support values on one edge, under "
                f"{key!r}. Pick one with --support-field (support_field=): 1 for the first, 2 for "
                "the second."
            )
        inner[rows, slots] = np.fmax.reduce(numbers, axis=1, initial=np.nan)
        if not np.isnan(numbers).all():
            used.append(key)
    return supports, used


def _count_nodes(rows: Ints, labels: Floats, trees: Trees) -> Bools:
    """For each tree: whether its labels are several distinct numbers that its nodes could have."""
    fits = (labels % 1 == 0) & (labels >= 1) & (labels <= 2 * trees.n_taxa)
    distinct = np.unique(np.c_[rows, labels][fits], axis=0)[:, 0].astype(int)
    counts = np.bincount(rows, minlength=len(trees))
    return np.asarray((np.bincount(distinct, minlength=len(trees)) == counts) & (counts > 1))


def _numbers(values: Values, field: int | str | None) -> Floats:
    if not isinstance(field, int):
        return number_table(values, keys.supports_in)
    numbers = number_table(values, lambda label: list(map(keys.number_in, label.split("/"))))
    return numbers[:, field - 1 : field]


def keeping_leaf_supports(change: Callable[[Trees], Trees], trees: Trees) -> Trees:
    """A change in which leaves keep their own supports. One that is merged in says nothing."""
    columns = trees.edge_data.columns
    supports = [key for key in columns if keys.known(key).meaning is keys.Meaning.SUPPORT]
    # They ride on the nodes, under keys that no text can have.
    riders = {f"\0{key}": emptied(columns[key], np.s_[:, trees.n_taxa :]) for key in supports}
    inner = {key: emptied(columns[key], np.s_[:, : trees.n_taxa]) for key in supports}
    trees = change(
        replace(
            trees,
            node_data=trees.node_data.updated(riders),
            edge_data=trees.edge_data.updated(inner),
        )
    )
    nodes, edges, leaves = trees.node_data, trees.edge_data, np.s_[:, : trees.n_taxa]
    results = {
        key: overlaid(key, emptied(edges[key], leaves), nodes.columns[f"\0{key}"])
        for key in supports
    }
    return replace(
        trees, node_data=nodes.updated(dict.fromkeys(riders)), edge_data=edges.updated(results)
    )
