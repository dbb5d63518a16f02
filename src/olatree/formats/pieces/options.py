"""The options of a reading: as callers give them, and checked."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, TypedDict, get_args

import numpy as np

from olatree._base.choices import EncodingName, OrderName
from olatree._base.taxa import LABEL_FREE_ORDERS, Taxa, checked_order
from olatree._base.threads import thread_count
from olatree.errors import OlaError, check_choice, check_count

ENCODING_NAMES = get_args(EncodingName)


class ReadOptions(TypedDict, total=False):
    """The keywords of `read`, for the functions that take them too."""

    order: OrderName | Iterable[str] | None
    rooted: bool | None
    lengths: bool
    burnin: float
    thin: int
    prune: bool
    min_support: float | None
    min_length: float | None
    support_field: int | str | None
    threads: int | None
    encoding: EncodingName | None
    annotations: bool | Iterable[str] | None
    edge_keys: Iterable[str] | Mapping[str, bool] | None
    keep_depths: bool
    union: bool
    anonymous: bool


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


def _option(default: Any, check: Callable[[Any], object]) -> Any:
    return field(default=default, metadata={"check": check})


@dataclass(frozen=True, kw_only=True)
class Options:
    """What `checked_options` makes of `ReadOptions`."""

    order: str | Taxa | None = None
    rooted: bool | None = _option(None, _rooted)
    lengths: bool = True
    burnin: float = _option(0, _burnin)
    thin: int = _option(1, partial(check_count, "thin", minimum=1))
    prune: bool = False
    min_support: float | None = _option(None, partial(_number, "min_support"))
    min_length: float | None = _option(None, partial(_number, "min_length"))
    support_field: int | str | None = _option(None, _support_field)
    threads: int | None = _option(None, thread_count)
    encoding: str | None = _option(None, _encoding)  # of rows that have no header to say so
    annotations: bool | tuple[str, ...] | None = _option(None, _annotations)
    edge_keys: Mapping[str, bool] | None = _option(None, _edge_keys)
    keep_depths: bool = False
    union: bool = False
    anonymous: bool = False

    def keeps(self, key: str) -> bool:
        """Whether a key of tree text is kept."""
        is_listed = isinstance(self.annotations, tuple) and key in self.annotations
        return is_listed or self.annotations is True

    @property
    def label_free_order(self) -> str | None:
        """Trees get it last, once they are encoded as written and collapsed."""
        return str(self.order) if self.order in LABEL_FREE_ORDERS else None

    def order_or(self, default: str) -> str:
        """The named order in which trees are encoded."""
        return "file" if self.label_free_order else str(self.order or default)

    @property
    def needs_lengths(self) -> bool:
        return self.lengths or self.min_length is not None or self.order == "depth"

    @property
    def needs_first_pass(self) -> bool:
        """Whether a first pass over all the trees settles the taxa."""
        return not isinstance(self.order, Taxa) if self.union else self.prune or self.anonymous

    @property
    def has_fractional_burnin(self) -> bool:
        return 0 < self.burnin < 1


def checked_options(function: str, given: Mapping[str, Any]) -> Options:
    """`function` is the name under which a misspelt keyword is reported."""
    known, checked = {option.name: option for option in fields(Options)}, dict(given)
    for name, value in given.items():
        if name not in known:
            raise _unknown_keyword(function, name)
        is_unset = value is None and known[name].default is None
        if not is_unset and "check" in known[name].metadata:
            checked[name] = known[name].metadata["check"](value)
    order = given.get("order")
    is_label_free = isinstance(order, str) and order in LABEL_FREE_ORDERS
    if order is not None and not (is_label_free and given.get("anonymous")):
        checked["order"] = checked_order(order)
    options = Options(**checked)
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
