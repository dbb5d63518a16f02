"""The mappings that hold the data on nodes, edges and trees."""

import enum
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base import limits
from olatree._base.arrays import Bools
from olatree._base.keys import LABEL, is_setting, known
from olatree._base.text_arrays import TextArray
from olatree._base.values import (
    Kind,
    Values,
    as_kind,
    as_text,
    common_kind,
    emptied,
    has_value,
    is_blank,
    join_values,
    kind_of,
    like,
    overlaid,
    raw,
    same_values,
)
from olatree.errors import OlaError, counted

FEWER_KEYS = "Name the keys that you need, with annotations=[...] (--keys)."
# The column with the names that anonymous leaves had. No key of a user is empty.
LEAF_NAMES = ""
# Users find those names under `label`, so what the leaves had there moves to this key.
_OWN_LABEL = "olatree_label"
# A key may have companions: columns of text under its name after a prefix. Users do not see them.
EXACT = "\0exact\0"  # numbers that may be the names of states, as they were spelled
OF_TAXON = "\0taxon\0"  # the items that a taxa block had for the leaves
_PREFIXES = (EXACT, OF_TAXON)


class Spelling(enum.Flag):
    """What held for all the values of a key in its file. Other programs tell types by it."""

    QUOTED = enum.auto()
    BARE = enum.auto()  # No number was in quotes.
    DECIMAL = enum.auto()
    BEFORE_COLON = enum.auto()  # also if it is of edges, which its tree then says
    DISPLACED = enum.auto()  # The table of keys has taken it from the mapping that `read` gives it.


UNSPELLED = Spelling(0)


class Hints(NamedTuple):
    """What a file said of a mapping besides its values."""

    guessed: frozenset[str] = frozenset()  # keys that are here only for where they were written
    names_leaves: bool = False  # whether its `label` holds `LEAF_NAMES`
    spellings: Mapping[str, Spelling] = MappingProxyType({})

    @classmethod
    def of_all(cls, hints: Sequence["Hints"]) -> "Hints":
        """Each must have a spelling for every key that it has values for."""
        spellings: dict[str, Spelling] = {}
        for key, spelling in (item for own in hints for item in own.spellings.items()):
            spellings[key] = spellings.get(key, spelling) & spelling
        guessed = frozenset[str]().union(*(own.guessed for own in hints))
        return cls(guessed, any(own.names_leaves for own in hints), spellings)


def is_companion(column: str) -> bool:
    return column.startswith(_PREFIXES)


def keeps_text(key: str, spelling: Spelling) -> bool:
    """Whether a key's numbers are stored and written just as they were spelled."""
    return Spelling.QUOTED in spelling or (is_setting(key) and Spelling.BARE in spelling)


def key_of(column: str) -> str:
    """The key under which users find a column, or whose companion it is."""
    return column[len(EXACT) :] if is_companion(column) else column or LABEL


class Data(Mapping[str, Values]):
    """A read-only mapping from key to array. Comparisons go by values, and not by spelling."""

    def __init__(self, columns: Mapping[str, Values], hints: Hints | None = None) -> None:
        self.columns = dict(columns)
        self.guessed, names_leaves, self.spellings = hints or Hints()
        if names_leaves and isinstance(labels := columns.get(LABEL), TextArray):
            is_leaf = _is_leaf(labels)
            self.columns[LABEL] = self.columns.pop(_OWN_LABEL, emptied(labels, is_leaf))
            self.columns[LEAF_NAMES] = emptied(labels, ~is_leaf)
            if is_blank(self.columns[LABEL]):
                del self.columns[LABEL]
        for values in self.columns.values():
            raw(values).flags.writeable = False

    @cached_property
    def stored(self) -> dict[str, Values]:
        """As files hold the columns, with the hint `names_leaves`."""
        columns = dict(self.columns)
        if (names := columns.pop(LEAF_NAMES, None)) is not None:
            inner = None
            if not is_blank(columns.get(LABEL)):
                columns[_OWN_LABEL] = columns[LABEL]
                inner = emptied(columns[LABEL], _is_leaf(names))
            columns[LABEL] = overlaid(LABEL, names, inner)
        return columns

    @cached_property
    def _keys(self) -> dict[str, None]:
        keys = dict.fromkeys(key_of(column) for column in self.columns if not is_companion(column))
        own = self.columns.get(LABEL) if LEAF_NAMES in self.columns else None
        if own is not None and (has_value(own, 2) & _is_leaf(own)).any():
            keys[_OWN_LABEL] = None
        return keys

    @property
    def hints(self) -> Hints:
        """For `Hints.of_all`. The columns are taken as they are, without `names_leaves`."""
        held = (key for key, x in self.columns.items() if key in self.spellings or not is_blank(x))
        return Hints(self.guessed, False, {key: self.spelling(key) for key in held})

    def spelling(self, key: str) -> Spelling:
        return self.spellings.get(key, UNSPELLED)

    def text_of(self, key: str, axes: int = 2) -> Any:
        """Its numbers as text, spelled as they were."""
        text = as_text(key, self.columns[key], axes, Spelling.DECIMAL in self.spelling(key))
        exact = self.columns.get(EXACT + key)
        return text if exact is None else overlaid(key, exact, text, axes)

    def holds_states(self, key: str) -> bool:
        """Whether its numbers were in quotes, and are not known to be quantities."""
        return Spelling.QUOTED in self.spelling(key) and known(key).meaning is None

    def __getitem__(self, key: str) -> Values:
        if key not in self._keys:
            raise KeyError(key)
        return (self.stored if key in (LABEL, _OWN_LABEL) else self.columns)[key]

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __bool__(self) -> bool:
        return bool(self.columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Data, (self.columns, Hints(self.guessed, False, dict(self.spellings)))

    def __repr__(self) -> str:
        shown = (
            f"{key!r}: <{'text' if isinstance(values, TextArray) else 'numbers'} {values.shape}>"
            for key, values in self.items()
        )
        return "{" + ", ".join(shown) + "}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        a, b = (self.columns, other.columns) if isinstance(other, Data) else (self, other)
        return all(
            same_values(a.get(key), b.get(key)) for key in {*a, *b} if not is_companion(str(key))
        )

    def updated(self, changes: Mapping[str, Values | None], settled: Iterable[str] = ()) -> "Data":
        """None removes a column. The `settled` keys are no longer guessed."""
        columns = {key: x for key, x in {**self.columns, **changes}.items() if x is not None}
        return Data(columns, Hints(self.guessed.difference(settled), False, self.spellings))

    def changed(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Data":
        """With a function applied to each array of numbers or codes."""
        return self.updated({key: like(x, change(raw(x))) for key, x in self.columns.items()})

    def only(self, is_wanted: Callable[[str], bool]) -> "Data":
        """Some keys, with all that goes with them."""
        columns = {column: x for column, x in self.columns.items() if is_wanted(key_of(column))}
        spellings = {key: x for key, x in self.spellings.items() if is_wanted(key)}
        return Data(columns, Hints(frozenset(filter(is_wanted, self.guessed)), False, spellings))

    def spelled(self, key: str, spelling: Spelling) -> "Data":
        return Data(self.columns, Hints(self.guessed, False, {**self.spellings, key: spelling}))

    def beside(self, other: "Data") -> "Data":
        """With the keys of a mapping that has others."""
        hints = Hints(self.guessed | other.guessed, False, {**self.spellings, **other.spellings})
        return Data(self.columns | other.columns, hints)


NO_DATA = Data({})


def _is_leaf(by_slot: Values) -> Bools:
    trees, slots = by_slot.shape[:2]
    return np.broadcast_to(np.arange(slots) <= slots // 2, (trees, slots))


def in_kind(data: Data, key: str, kind: Kind, shape: tuple[int, ...]) -> Values:
    """One batch's values in their `common_kind`. `shape` is that of the mapping's own axes."""
    if kind is None and isinstance(data.columns.get(key), np.ndarray):
        text: TextArray = data.text_of(key, len(shape))
        return text
    return as_kind(key, data.columns.get(key), kind, shape)


def join_data(parts: Sequence[Data], shapes: Sequence[tuple[int, ...]]) -> Data:
    keys, axes = dict.fromkeys(key for part in parts for key in part.columns), len(shapes[0])
    kinds = {}
    for key in keys:
        found = [part.columns[key] for part in parts if key in part.columns]
        alike = len({kind_of(values, axes) for values in found}) == 1
        kinds[key] = common_kind((kind_of(v, axes), alike or not is_blank(v)) for v in found)
    check_room(kinds.values(), sum(int(np.prod(shape)) for shape in shapes))
    columns = {
        key: join_values([in_kind(p, key, kind, s) for p, s in zip(parts, shapes, strict=True)])
        for key, kind in kinds.items()
        if not key.startswith(EXACT) or kinds[key_of(key)] is not None
    }
    return Data(columns, Hints.of_all([part.hints for part in parts]))


def check_key_count(count: int) -> None:
    if count > limits.MAX_KEYS:
        raise OlaError(
            f"The trees have more than the limit of {limits.MAX_KEYS:,} keys. {FEWER_KEYS}"
        )


def check_room(kinds: Iterable[Kind], slots: int) -> None:
    """Every key takes room at every slot, whether it has a value there or not."""
    sizes = [4 if kind is None else 8 * max(kind, default=1) for kind in kinds]
    check_key_count(len(sizes))
    limits.check_memory(
        2 * slots * sum(sizes), f"Working on the values of {counted(len(sizes), 'key')}", FEWER_KEYS
    )
