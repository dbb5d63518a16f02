"""One tree's values for a key, as short texts and as classes for a legend."""

import itertools
from typing import NamedTuple

import numpy as np

from olatree._base.text_arrays import TextArray
from olatree._base.values import Values, has_value, is_blank, overlaid
from olatree.errors import OlaError, listing, shorten
from olatree.trees import Trees


class Classes(NamedTuple):
    of_slot: dict[int, int]
    names: list[str]


def values_of(tree: Trees, key: str) -> Values:
    """By slot. The value of an edge comes before that of its node under the same key."""
    data = {**tree.node_data, **tree.edge_data}
    if key in tree.node_data:
        data[key] = overlaid(key, data[key], tree.node_data[key])
    known = [name for name, values in data.items() if not is_blank(values)]
    if key not in known:
        advice = f"It has {listing(known, 20)}." if known else "Was it read with annotations=True?"
        raise OlaError(
            f"The tree has no values for the key {key!r} on its nodes or edges. {advice}"
        )
    values: Values = data[key][0]
    return values


def number_text(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 100 else f"{value:.6g}"


def texts_of(values: Values) -> dict[int, str]:
    slots = np.flatnonzero(has_value(values, 1)).tolist()
    if isinstance(values, TextArray):
        return {slot: shorten(" ".join(values[slot].split()), 24) for slot in slots}
    return {slot: "/".join(map(number_text, np.ravel(values[slot]))) for slot in slots}


def numbers_of(values: Values, key: str) -> dict[int, float]:
    if isinstance(values, TextArray) or values.ndim > 1:
        raise OlaError(f"{key!r} holds lists, which have no one colour. Label by it instead.")
    return {slot: float(values[slot]) for slot in np.flatnonzero(np.isfinite(values)).tolist()}


def classes_of(values: Values, key: str, most: int) -> Classes:
    """The commonest strings and then all others, or equal ranges of numbers."""
    if not isinstance(values, TextArray):
        return _ranges(numbers_of(values, key), min(most, 5))
    slots = np.flatnonzero(values.codes >= 0)
    used, counts = np.unique(values.codes[slots], return_counts=True)
    if len(used) > most:
        used = np.sort(used[np.argsort(-counts, kind="stable")[: most - 1]])
    places = {code: place for place, code in enumerate(used.tolist())}
    names = [shorten(" ".join(values.strings[code].split()), 60) for code in places]
    if len(counts) > most:
        names.append(f"{len(counts) - len(used)} others")
    return Classes(
        {slot: places.get(values.codes[slot], most - 1) for slot in slots.tolist()}, names
    )


def _ranges(numbers: dict[int, float], count: int) -> Classes:
    low, high = min(numbers.values(), default=0), max(numbers.values(), default=0)
    bounds = np.linspace(low, high, (count if high > low else 1) + 1)
    places = np.searchsorted(bounds[1:-1], list(numbers.values()), "right").tolist()
    names = [f"{number_text(a)} to {number_text(b)}" for a, b in itertools.pairwise(bounds)]
    return Classes(dict(zip(numbers, places, strict=True)), names)
