"""The table of the keys whose meaning is known. Readers, edits and pictures all ask it."""

import enum
import functools
import math
import re
from typing import NamedTuple

LABEL = "label"


class Meaning(enum.Enum):
    SUPPORT = enum.auto()
    CHANGES = enum.auto()  # along an edge
    LENGTH_STATISTIC = enum.auto()
    NODE = enum.auto()


class Known(NamedTuple):
    """A key with a `scale`, which is its highest value, can be *the* support of an edge."""

    pattern: str
    meaning: Meaning | None
    scale: float | None = None
    read_as_edge: bool = False  # by `read`, which otherwise goes by where a key is written


# Of the keys with a scale, the earlier ones count first. Labels can have any scale.
TABLE = (
    Known("support", Meaning.SUPPORT, math.inf, read_as_edge=True),
    Known(LABEL, Meaning.SUPPORT, math.inf),  # if `is_edge_label`
    Known("posterior", Meaning.SUPPORT, 1, read_as_edge=True),
    Known("prob", Meaning.SUPPORT, 1, read_as_edge=True),
    Known("B", Meaning.SUPPORT, 100),
    Known("bootstrap", Meaning.SUPPORT, 100, read_as_edge=True),
    Known("pp1", Meaning.SUPPORT, 1),
    Known("probability", Meaning.SUPPORT, 1, read_as_edge=True),
    Known("ccp", Meaning.SUPPORT, 1),
    Known("gCF", Meaning.SUPPORT, 100, read_as_edge=True),
    Known("prob(ability)?[^a-z].*|[gs]([CD]F.*|N)", Meaning.SUPPORT, read_as_edge=True),
    Known("(.*_)?(mutations|muts|substitutions)", Meaning.CHANGES),
    Known("(length|brlen)(_.*)?", Meaning.LENGTH_STATISTIC),
    Known("(CI_|num_)?date|(CI_|CA)?(height|age)(_.*)?", Meaning.NODE),
)
SUPPORT_SCALES = {row.pattern: row.scale for row in TABLE if row.scale}

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?:$|[:%]|\+-)")
_BRANCH_MARK = re.compile(r"[#$]\d+")  # of PAML


@functools.lru_cache(4096)
def known(key: str) -> Known:
    return next((row for row in TABLE if re.fullmatch(row.pattern, key)), Known(key, None))


def belongs_to_edge(key: str) -> bool | None:
    """None if the key does not say."""
    meaning = known(key).meaning
    return None if meaning is None or key == LABEL else meaning is not Meaning.NODE


def is_setting(key: str) -> bool:
    """Whether it tells FigTree how to draw. FigTree fails on such a value in another spelling."""
    return key.startswith("!")


def number_in(field: str) -> float:
    """As in 97, 97%, 97+-2 and GTDB's 97:g__Bacillus. Otherwise NaN."""
    match = _NUMBER.match(field)
    return float(match[1]) if match else math.nan


def supports_in(label: str) -> list[float]:
    """A name may come first, as in Node3/81.5/97. A/Peru/9 and Peru/2019 have none."""
    name, *fields = label.split("/")
    found = []
    for field in fields:
        if field and math.isnan(number_in(field)):
            break
        found += [number_in(field)] if field else []
    if not math.isnan(number_in(name)):
        return [number_in(name), *found]
    return found if found and found[0] <= 100 else []


def is_edge_label(label: str) -> bool:
    return bool(supports_in(label) or _BRANCH_MARK.fullmatch(label))
