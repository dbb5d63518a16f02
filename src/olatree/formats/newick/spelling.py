"""How keys and values are spelled in annotations, so that any text is safe and comes back.

A character that could end a value or a comment is written as \\uXXXX.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from olatree._base.keys import known

# Keys in a tree's head that say to whom the other keys belong, where their place would mislead.
ROLE_KEYS = {"olatree_edge_keys": True, "olatree_node_keys": False}

_ESCAPE = re.compile(r"\\u([0-9a-fA-F]{4})")
_UNPRINTABLE = r"\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff\ufeff"
_UNSAFE_IN_VALUE = re.compile(rf'["{_UNPRINTABLE}]|\\(?=u)')
_UNSAFE_IN_KEY = re.compile(rf"""["'=\[\]{_UNPRINTABLE}]|\\(?=u)|^[ &]| $""")
_KEY_WITH_PARTITIONS = re.compile(r"[^{},]*(\{[^{}]*\}[^{},]*)?")  # as in MrBayes' rate{1,2}_mean
_PAIRED_BRACKETS = re.compile(r"[^\[\]]*(\[[^\[\]]*\][^\[\]]*)*")
_LIST = re.compile(rf'\{{(?!.*\\u)("[^"\[\]{_UNPRINTABLE}]*"|[^"\[\]{_UNPRINTABLE}])*\}}')
_WORD = re.compile(r"[-+\w./]+")
_UNSAFE_IN_NHX = re.compile(rf"""["'=:;,()\[\]{_UNPRINTABLE}]|\\(?=u)|^[ &]| $|^\{{(?!.*\}})""")
_FIGTREE_WORD = re.compile(
    r"#[-\w]+|(?i:true|false)"
)  # In quotes, these would be plain text to it.


class State(str):
    """Digits that name a state, in a library that also holds a file's numbers as strings."""

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)  # so that a pickle opens without olatree

    def __deepcopy__(self, memo: object) -> "State":
        return self


def _escape(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04x}"


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "\\u" in text else text


def is_read_as_edge(key: str, spot: int) -> bool:
    """Whether `read` gives it to the edge if nothing says otherwise."""
    from olatree._kernels.text.annotations import Spot

    follows_colon = spot in (Spot.AFTER_COLON, Spot.AFTER_LENGTH)
    return follows_colon or known(key).read_as_edge or (key == "B" and spot == Spot.NHX)


def fits_label(text: str) -> bool:
    return bool(text) and not text.startswith("[") and not _UNSAFE_IN_VALUE.search(text)


def spelled_key(key: str) -> str:
    text = _UNSAFE_IN_KEY.sub(_escape, key)
    if key in ROLE_KEYS:
        return re.sub("^.", _escape, key)
    return text if _KEY_WITH_PARTITIONS.fullmatch(text) else re.sub("[{},]", _escape, text)


def in_quotes(text: str, quote: str = '"') -> str:
    """Single quotes keep a number from being read as one."""
    safe = _UNSAFE_IN_VALUE.sub(_escape, text)
    return (
        quote
        + (safe if _PAIRED_BRACKETS.fullmatch(safe) else re.sub(r"[\[\]]", _escape, safe))
        + quote
    )


def width_of(text: str, as_label: bool = False) -> int:
    """As it would be read: -1 for text, 0 for a number, or the length of a list."""
    from olatree._kernels.text.annotations import numbers_in

    return numbers_in(text.encode("utf-8", "replace"), as_label)[0]


def reads_as_numbers(text: str) -> bool:
    return width_of(text) >= 0


def is_word(text: str) -> bool:
    return bool(_WORD.fullmatch(text))


def nhx_value(text: str, as_text: bool = False) -> str:
    """NHX has no quotes. With `as_text`, it is kept from being read as a number."""
    safe = _UNSAFE_IN_NHX.sub(_escape, text)
    return re.sub(r"^[^\\]|\|", _escape, safe) if as_text else safe


def nhx_key(key: str) -> str:
    return re.sub("[{}|]", _escape, nhx_value(key, as_text=key in ROLE_KEYS))


def spelled_value(text: str) -> str:
    return text if _FIGTREE_WORD.fullmatch(text) or _is_one_list(text) else in_quotes(text)


def _is_one_list(text: str) -> bool:
    if not _LIST.fullmatch(text):
        return False
    depth = 0
    for brace in re.findall("[{}]", re.sub('"[^"]*"', "", text[1:-1])):
        depth += 1 if brace == "{" else -1
        if depth < 0:
            return False
    return depth == 0


def spelled_keys(keys: list[str], nhx: bool) -> str:
    """The value of one of the `ROLE_KEYS`."""
    if nhx:
        return "|".join(map(nhx_key, keys))
    return "{" + ",".join(f'"{spelled_key(key)}"' for key in keys) + "}"


def keys_in(value: str) -> list[str]:
    return list(map(unescaped, re.findall('"([^"]*)"', value) or value.split("|")))


def comment_of(data: Mapping[str, Any] | str | None, typed: bool = True) -> str:
    """An annotation with Python's values. A string is taken to be a comment already.

    A library that is not `typed` keeps the numbers of a file as strings.
    """
    if isinstance(data, str):
        return data
    given = {str(key): value for key, value in (data or {}).items() if value is not None}
    pairs = ",".join(f"{spelled_key(key)}={_spelled_object(x, typed)}" for key, x in given.items())
    return pairs and f"[&{pairs}]"


def _spelled_object(value: Any, typed: bool) -> str:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple):
        return spelled_value("{" + ",".join(map(str, value)) + "}")
    text, typed = str(value), typed or isinstance(value, State)
    if not typed and len(text) > 1 and text[0] == text[-1] == '"':
        return in_quotes(text[1:-1])  # as DendroPy leaves it
    is_bare = type(value) in (int, float) or (not typed and is_word(text))
    return text if is_bare else spelled_value(text)
