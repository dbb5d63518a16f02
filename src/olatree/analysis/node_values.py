"""The values that a sample has for the nodes of one tree. They wait on disk once they are many."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from olatree._base.arrays import Floats
from olatree._base.data import EXACT, Data, Hints, in_kind, is_companion
from olatree._base.progress import tracked
from olatree._base.spill import Spilled, spill, spilled_kind
from olatree._base.threads import row_blocks
from olatree._base.values import Kind, Values, join_values, raw
from olatree.analysis.statistics import number_keys, summarise_numbers, summarise_text

_VALUES_AT_ONCE = 2**21


@dataclass
class NodeValues:
    file: IO[bytes]
    nodes: int
    weights: list[Floats] = field(default_factory=list)  # of each batch
    blocks: dict[tuple[str, str], dict[int, Spilled]] = field(default_factory=dict)
    hints: list[dict[str, Hints]] = field(default_factory=list)  # of each batch, by mapping

    @property
    def keys(self) -> list[tuple[str, str]]:
        return [(name, key) for name, key in self.blocks if not is_companion(key)]

    def add(self, weights: Floats, parts: dict[str, Data]) -> None:
        """The keys of each mapping have a row for each node and a column for each tree."""
        for name, data in parts.items():
            for key, values in data.columns.items():
                block = spill(values, self.file)
                self.blocks.setdefault((name, key), {})[len(self.weights)] = block
        self.hints.append({name: Hints(spellings=x.spellings) for name, x in parts.items()})
        self.weights.append(weights)

    def summaries(self, where: tuple[str, str], level: float) -> dict[str, Values]:
        """The keys that sum up one key. A list has those of each of its numbers, and its mean."""
        key, weights = where[1], np.concatenate(self.weights)
        kind = spilled_kind(self.blocks[where].values(), 2)
        spans = row_blocks(self.nodes, len(weights) * max(kind or (1,)), _VALUES_AT_ONCE)
        parts = self._parts(where, kind, spans)
        if kind is None:
            return summarise_text(key, (row for part in parts for row in part), weights)
        found = [
            [
                summarise_numbers(one, weights, level)
                for one in np.moveaxis(np.atleast_3d(raw(part)), 2, 0)
            ]
            for part in parts
        ]
        names = [f"{key}{number + 1}" for number in range(*kind)] if kind else [key]
        summaries: dict[str, Any] = {
            summary_key: np.concatenate([part[number][place] for part in found])
            for number, name in enumerate(names)
            for place, summary_key in enumerate(number_keys(name, level))
        }
        return (
            {key: np.column_stack([summaries[name] for name in names])} if kind else {}
        ) | summaries

    def _parts(self, where: tuple[str, str], kind: Kind, spans: list[slice]) -> Iterator[Values]:
        with tracked(f"summing up {where[1]}", self.nodes, " nodes") as advance:
            for span in spans:
                yield self._read(where, kind, span)
                advance(span.stop - span.start)

    def _read(self, where: tuple[str, str], kind: Kind, nodes: slice) -> Values:
        (name, key), parts = where, []
        # Numbers that turn out to be states are spelled as they were.
        columns = [key] if kind is not None else [key, EXACT + key]
        for batch, weights in enumerate(self.weights):
            found = {
                column: block.load(self.file, nodes)
                for column in columns
                if (block := self.blocks.get((name, column), {}).get(batch))
            }
            shape = nodes.stop - nodes.start, len(weights)
            parts.append(in_kind(Data(found, self.hints[batch][name]), key, kind, shape))
        return join_values(parts, axis=1)
