"""Summaries of each node's values over a sample, under the keys that TreeAnnotator gives them."""

from collections.abc import Iterator

import numpy as np

from olatree._base.arrays import Floats
from olatree._base.keys import is_setting
from olatree._base.limits import MAX_LIST_LENGTH
from olatree._base.text_arrays import TextArray, sorted_text
from olatree._base.values import Values
from olatree._kernels.text.annotations import spelled
from olatree.analysis.tally import ROUNDING


def number_keys(key: str, level: float) -> list[str]:
    return [key, f"{key}_median", f"{key}_{100 * level:g}%_HPD", f"{key}_range"]


def summarise_numbers(values: Floats, weights: Floats, level: float) -> list[Floats]:
    """The values of `number_keys`, from a row for each node with NaN where a tree has none."""
    is_even = bool((weights == weights[0]).all())
    if is_even:
        ordered = np.sort(values, axis=1)
    else:
        order = np.argsort(values, axis=1)
        ordered = np.take_along_axis(values, order, axis=1)
    results = np.full((len(values), 6), np.nan)
    for node, count in enumerate((~np.isnan(ordered)).sum(axis=1).tolist()):
        if count:
            own = ordered[node, :count]
            found = (
                _of_even(own, level)
                if is_even
                else _of_weighted(own, weights[order[node, :count]], level)
            )
            results[node] = *found, own[0], own[-1]
    return [results[:, 0], results[:, 1], results[:, 2:4], results[:, 4:]]


def _of_even(ordered: Floats, level: float) -> tuple[float, float, float, float]:
    """The mean, the median, and the ends of the first narrowest run that holds `level` of them."""
    n = len(ordered)
    k = max(1, int(level * n + 0.5 + ROUNDING))
    start = int((ordered[k - 1 :] - ordered[: n - k + 1]).argmin())
    median = (ordered[(n - 1) // 2] + ordered[n // 2]) / 2
    return float(ordered.mean()), median, ordered[start], ordered[start + k - 1]


def _of_weighted(
    ordered: Floats, weights: Floats, level: float
) -> tuple[float, float, float, float]:
    """The same. Whole weights give what repeating the values would."""
    through = weights.cumsum()
    total, slack = through[-1], ROUNDING * through[-1]
    needed = level * total
    if (weights == weights.round()).all():
        needed = max(1, np.floor(needed + 0.5 + ROUNDING))
    stops = np.maximum(
        np.searchsorted(through, through - weights + needed - slack), np.arange(len(ordered))
    )
    stops = stops[stops < len(ordered)]
    start = int((ordered[stops] - ordered[: len(stops)]).argmin())
    middle = np.searchsorted(through, [total / 2 - slack, total / 2 + slack])
    return ordered @ weights / total, ordered[middle].mean(), ordered[start], ordered[stops[start]]


def summarise_text(key: str, rows: Iterator[TextArray], weights: Floats) -> dict[str, Values]:
    """From the values of each node in turn. Values come most frequent first, and then sorted."""
    names: list[list[str]] = []
    shares: list[Floats] = []
    for row in rows:
        codes, strings = row.codes, row.strings
        used, places = np.unique(codes[codes >= 0], return_inverse=True)
        totals = np.bincount(places, weights[codes >= 0], len(used))
        ranked = np.argsort(-totals, kind="stable")
        names.append([strings[code] for code in used[ranked].tolist()])
        shares.append(totals[ranked] / totals.sum())
    if is_setting(key):
        return {key: _text([own[0] if own else None for own in names])}
    # States that tie for the first place are named together, and so have the sum of their shares.
    tied = [int((own >= own[:1] - ROUNDING).sum()) for own in shares]
    return {
        key: _text(["+".join(own[:n]) if n else None for own, n in zip(names, tied, strict=True)]),
        f"{key}.prob": np.array(
            [x[:n].sum() if n else np.nan for x, n in zip(shares, tied, strict=True)]
        ),
        f"{key}.set": _text(
            ["{" + ",".join(f'"{name}"' for name in own) + "}" if own else None for own in names]
        ),
        f"{key}.set.prob": _lists(shares),
    }


def _text(texts: list[str | None]) -> Values:
    held = np.array([text is not None for text in texts])
    return sorted_text(np.where(held, held.cumsum() - 1, -1), [t for t in texts if t is not None])


def _lists(lists: list[Floats]) -> Values:
    """As they would be read: numbers if all have one length, and else text."""
    widths = {len(own) for own in lists} - {0}
    if len(widths) == 1 and (width := widths.pop()) <= MAX_LIST_LENGTH:
        return np.array([own if len(own) else np.full(width, np.nan) for own in lists])
    return _text(
        [spelled(own[None], len(own), False, True)[0] if len(own) else None for own in lists]
    )
