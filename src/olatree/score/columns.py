"""Letters as sets of states, and their distinct columns as the kernels take them."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._kernels.scores.scores import LIKELIHOOD_COLUMNS, PARSIMONY_WORDS

_STATES = "ACGT-"
_MEANINGS = {state: state for state in _STATES} | {
    **{"U": "T", "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT", "X": "ACGT"},
    **dict.fromkeys("?.~", _STATES),
}
_ANY_BASE, _GAP, _ANYTHING = 15, 16, 31

STATES_OF_BYTE = bytes(
    sum(1 << _STATES.index(state) for state in _MEANINGS.get(chr(byte).upper(), ""))
    for byte in range(256)
)
"""A bit for each state that a letter allows, so 0 for a byte that is no such letter."""


class Packed(NamedTuple):
    """Both have blocks of columns as their first axis."""

    leaves: NDArray[Any]
    weights: NDArray[Any]


class Columns:
    def __init__(self, states: NDArray[np.uint8]) -> None:
        """`states` has a row for each sequence."""
        as_bytes = np.ascontiguousarray(states.T).view(f"V{len(states)}").ravel()
        distinct, self.counts = np.unique(as_bytes, return_counts=True)
        self.distinct = distinct.view(np.uint8).reshape(-1, len(states))

    @property
    def _without_gaps(self) -> NDArray[np.uint8]:
        return np.where(self.distinct & _GAP, np.uint8(_ANY_BASE), self.distinct)

    @cached_property
    def for_likelihood(self) -> Packed:
        columns, counts = _padded(self._without_gaps, self.counts, LIKELIHOOD_COLUMNS)
        blocks = (columns & _ANY_BASE).reshape(-1, LIKELIHOOD_COLUMNS, columns.shape[1])
        weights = counts.reshape(-1, LIKELIHOOD_COLUMNS).astype(float)
        return Packed(np.ascontiguousarray(blocks.transpose(0, 2, 1)), weights)

    @cached_property
    def for_parsimony(self) -> Packed:
        return _bit_planes(self._without_gaps, self.counts, 4)

    @cached_property
    def for_parsimony_with_gaps(self) -> Packed:
        return _bit_planes(self.distinct, self.counts, 5)


def _padded(columns: NDArray[np.uint8], counts: NDArray[Any], step: int) -> tuple[Any, Any]:
    """With columns that say nothing, up to a multiple of `step`."""
    extra = 0, -len(counts) % step
    return np.pad(columns, (extra, (0, 0)), constant_values=_ANYTHING), np.pad(counts, extra)


def _bit_planes(columns: NDArray[np.uint8], counts: NDArray[Any], states: int) -> Packed:
    """The 64 columns of a word share a weight, so each stands once for each bit of its count."""
    varies = np.bitwise_and.reduce(columns, axis=1) == 0
    parts, word_weights = [], []
    for bit in range(int(counts.max()).bit_length()):
        chosen = varies & (counts >> bit & 1 == 1)
        parts.append(_padded(columns[chosen], counts[chosen], 64)[0])
        word_weights += [1 << bit] * (len(parts[-1]) // 64)
    words = np.concatenate(parts).reshape(-1, 64 * columns.shape[1])
    words, weights = _padded(words, np.array(word_weights, np.int64), PARSIMONY_WORDS)
    by_sequence = words.reshape(-1, 64 * PARSIMONY_WORDS, columns.shape[1]).transpose(0, 2, 1)
    planes = [np.packbits(by_sequence >> state & 1, axis=2) for state in range(states)]
    leaves = np.ascontiguousarray(np.stack(planes, axis=2)).view(np.uint64)
    return Packed(leaves, weights.reshape(-1, PARSIMONY_WORDS))
