"""The options of a reading: as callers give them, and checked."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from olatree._base.taxa import Taxa, checked_order
from olatree._base.threads import thread_count
from olatree.errors import OlaError, check_choice, check_count

ENCODING_NAMES = ("ola", "phylo2vec", "hop", "phylovae", "matching")


class ReadOptions(TypedDict, total=False):
    """The keywords of `read`, for the functions that take them too."""

    order: str | Iterable[str] | None
    rooted: bool | None
    lengths: bool
    burnin: float
    thin: int
    prune: bool
    min_support: float | None
    min_length: float | None
    support_field: int | str | None
    threads: int | None
    encoding: str | None
    annotations: bool | Iterable[str] | None
    edge_keys: Iterable[str] | Mapping[str, bool] | None
    keep_depths: bool
    union: bool
    anonymous: bool


@dataclass(frozen=True, kw_only=True)
class Options:
    """What `checked_options` makes of `ReadOptions`."""

    order: str | Taxa | None = None
    rooted: bool | None = None
    lengths: bool = True
    burnin: float = 0
    thin: int = 1
    prune: bool = False
    min_support: float | None = None
    min_length: float | None = None
    support_field: int | str | None = None
    threads: int | None = None
    encoding: str | None = None  # of rows that have no header to say so
    annotations: bool | tuple[str, ...] | None = None
    edge_keys: Mapping[str, bool] | None = None
    keep_depths: bool = False
    union: bool = False
    anonymous: bool = False
    sparsest_union: float = 0  # the least share of it that the mean tree may hold
    always_leaf_names: bool = False  # of anonymous leaves, whatever `annotations` says
    names_dropped_keys: bool = False  # for the report of the command line
    order_heading: str | None = None  # of an order file; it may turn out to be a taxon

    def keeps(self, key: str) -> bool:
        """Whether a key of tree text is kept."""
        if isinstance(self.annotations, tuple):
            return key in self.annotations or (key == "label" and self.always_leaf_names)
        return bool(self.annotations) or (key == "label" and self.always_leaf_names)

    @property
    def keeps_leaf_names(self) -> bool:
        return self.anonymous and self.keeps("label")

    @property
    def needs_first_pass(self) -> bool:
        """Whether a first pass over all the trees settles the taxa."""
        return not isinstance(self.order, Taxa) if self.union else self.prune or self.anonymous

    @property
    def has_fractional_burnin(self) -> bool:
        return 0 < self.burnin < 1

    @property
    def needs_two_passes(self) -> bool:
        return self.needs_first_pass or self.has_fractional_burnin


def checked_options(function: str, given: ReadOptions) -> Options:
    """`function` is the name under which a misspelt keyword is reported."""
    checked: dict[str, Any] = {}
    for name, value in given.items():
        if name not in ReadOptions.__annotations__:
            raise _unknown_keyword(function, name)
        is_unset = value is None and getattr(Options, name) is None
        checked[name] = value if is_unset or name not in _CHECKS else _CHECKS[name](value)
    return checked_together(Options(**checked))


def checked_together(options: Options) -> Options:
    has_list = isinstance(options.order, Taxa)
    if options.anonymous and (options.union or options.prune or has_list):
        raise OlaError(
            "--anonymous (anonymous=) numbers each tree's leaves on their own, so it goes with "
            "neither --union, --prune nor a list of names."
        )
    if options.union and options.prune and not has_list:
        raise OlaError(
            "--union (union=) keeps all taxa, and --prune the shared ones. Give one of them, or "
            "both with an order that names the taxa to keep."
        )
    return options


def _unknown_keyword(function: str, name: str) -> TypeError:
    from difflib import get_close_matches

    known = list(ReadOptions.__annotations__)
    close = get_close_matches(name, known, 1)
    advice = f"Did you mean {close[0]!r}?" if close else f"It takes {', '.join(known)}."
    return TypeError(f"{function}() got an unexpected keyword argument {name!r}. {advice}")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _number(name: str, value: float) -> float:
    if not _is_number(value):
        raise OlaError(f"{name} must be a number, not {value!r}.")
    return value


def _rooted(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise OlaError(f"rooted must be True, False or None, not {value!r}.")
    return bool(value)


def _burnin(value: float) -> float:
    is_count = isinstance(value, numbers.Integral)
    if not _is_number(value) or value < 0 or (value >= 1 and not is_count):
        raise OlaError(f"burnin must be a count of trees or a fraction below 1, not {value!r}.")
    return value


def _support_field(value: object) -> int | str:
    return value if isinstance(value, str) else min(check_count("support_field", value, 1), 2**30)


def _encoding(value: str) -> str:
    check_choice("encoding", value, ENCODING_NAMES)
    return value


def _keys(name: str, value: Any) -> tuple[str, ...]:
    keys = (value,) if isinstance(value, str) or not isinstance(value, Iterable) else tuple(value)
    if not all(isinstance(key, str) for key in keys):
        raise OlaError(f"{name} takes a list of keys, not {value!r}.")
    return keys


def _annotations(value: object) -> bool | tuple[str, ...]:
    return bool(value) if isinstance(value, bool | np.bool_) else _keys("annotations", value)


def _edge_keys(value: object) -> dict[str, bool]:
    keys = _keys("edge_keys", value)
    return {key: not isinstance(value, Mapping) or bool(value[key]) for key in keys}


_CHECKS: dict[str, Callable[[Any], object]] = {
    "order": checked_order,
    "rooted": _rooted,
    "burnin": _burnin,
    "thin": lambda value: check_count("thin", value, 1),
    "min_support": lambda value: _number("min_support", value),
    "min_length": lambda value: _number("min_length", value),
    "support_field": _support_field,
    "threads": thread_count,
    "encoding": _encoding,
    "annotations": _annotations,
    "edge_keys": _edge_keys,
}
