"""What every format of alignments gives."""

from typing import NamedTuple


class Record(NamedTuple):
    title: str
    letters: bytes
    line: int = 0  # on which it starts, if it is from a file


def as_name(word: bytes) -> str:
    return word.decode(errors="replace")
