"""Counts of topologies and clades, for one run or several, in memory for the distinct ones only."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olatree._base.arrays import Bools, Floats, Int32s, Ints, int32
from olatree._base.numbering import anchors
from olatree._base.progress import tracked
from olatree._kernels.distances import clades as kernel
from olatree._kernels.trees import nodes
from olatree._nodes.batches import concatenate
from olatree._nodes.clades import fingerprints
from olatree.errors import OlaError
from olatree.trees import (
    Trees,
    filled,
    replace,
    require_whole,
    topology_of,
    unless_blank,
)

# Shares are sums of floats, so comparisons with a threshold allow for this much rounding.
ROUNDING = 1e-10


class Grouped(NamedTuple):
    """Distinct topologies in order of first sight, and for each tree its topology and weight."""

    topologies: Trees
    members: Int32s
    weights: Floats


def _keys(trees: Trees) -> list[bytes]:
    rows = np.ascontiguousarray(trees.codes)
    keys: list[bytes] = (
        rows.view(f"V{rows[0].nbytes}").ravel().tolist() if rows.size else [b""] * len(rows)
    )
    # Most trees have neither, and their keys must be the same in a batch where others do.
    for name, is_usual in (("joined", False), ("present", True)):
        if (marks := getattr(trees, name)) is not None:
            for row in np.flatnonzero((marks != is_usual).any(axis=1)).tolist():
                keys[row] += name.encode() + np.packbits(marks[row]).tobytes()
    return keys


def ungrouped(trees: Trees) -> Grouped:
    return Grouped(trees, np.arange(len(trees), dtype=np.int32), filled(trees, "weights"))


def merge(parts: Iterable[Grouped]) -> Grouped:
    """One grouping of consecutive parts. The result does not depend on where they were cut."""
    numbers: dict[bytes, int] = {}
    distinct, members, weights = [], [], []
    for trees, own_members, own_weights in parts:
        before = len(numbers)
        found = int32(np.array([numbers.setdefault(key, len(numbers)) for key in _keys(trees)]))
        new, rows = np.unique(found, return_index=True)
        rows = rows[new >= before]
        found_here = topology_of(trees)[rows]
        distinct.append(replace(found_here, joined=unless_blank(found_here.joined)))
        members.append(found[own_members])
        weights.append(own_weights)
    if not numbers:
        raise OlaError("The sample is empty, so there is nothing to summarise.")
    return Grouped(concatenate(distinct), np.concatenate(members), np.concatenate(weights))


def check_total_weight(total: float) -> None:
    if not 0 < total < np.inf:
        raise OlaError("The weights of a sample must add up to more than 0. Check them.")


def shares_of(grouped: Grouped, rows: slice = slice(None)) -> Floats:
    """Each topology's share of the weight of some trees."""
    weights = grouped.weights[rows]
    check_total_weight(weights.sum())
    totals = np.bincount(grouped.members[rows], weights, len(grouped.topologies))
    return np.asarray(totals / weights.sum())


def run_shares(grouped: Grouped, counts: Sequence[int]) -> Floats:
    """Shape (runs, topologies), for consecutive runs of `counts` trees."""
    ends = np.cumsum(counts)
    return np.array(
        [shares_of(grouped, slice(end - n, end)) for end, n in zip(ends, counts, strict=True)]
    )


@dataclass
class Clades:
    """Clades of two or more leaves, short of all. `frequencies` has a row for each weighting."""

    topologies: Trees
    frequencies: Floats
    rows: Ints
    columns: Ints

    def __getitem__(self, chosen: Bools | Ints) -> "Clades":
        picked = np.arange(len(self.rows))[chosen]
        return Clades(
            self.topologies, self.frequencies[:, picked], self.rows[picked], self.columns[picked]
        )

    def members(self) -> list[Ints]:
        """The taxon indices of each clade."""
        k, found = self.topologies.codes.shape[1], {}
        for row in np.unique(self.rows).tolist():
            code = int32(self.topologies.codes[row : row + 1])
            order, children = nodes.preorder(code)[0], nodes.children(code)[0].tolist()
            sizes = [1] * (2 * k + 1)
            for node in order[order > k][::-1].tolist():
                first, second = children[node - k - 1]
                sizes[node] = sizes[first] + sizes[second]
            starts = np.empty_like(order)
            starts[order] = np.cumsum(order <= k)
            found[row] = order[order <= k] + anchors(self.topologies.rooted), starts, sizes
        members = []
        for row, node in zip(self.rows.tolist(), (self.columns + k + 1).tolist(), strict=True):
            leaves, starts, sizes = found[row]
            members.append(leaves[starts[node] : starts[node] + sizes[node]])
        return members


def tally_clades(topologies: Trees, shares: Floats, at_least: float, threads: int | None) -> Clades:
    """The clades whose frequency reaches `at_least` under some row of `shares`."""
    require_whole(topologies, "The frequency of a clade", "use gene concordance")
    k, table = topologies.codes.shape[1], kernel.CladeTable()
    wanted = _heavy_buckets(topologies, shares.max(axis=0), at_least, threads) if at_least else None
    # The whole tree is no clade of interest. Numbering it first gives it the number 0.
    table.number(kernel.fingerprints(np.zeros((1, k), np.int32), None)[:, :1].copy())
    whole = known = len(table)
    firsts = []

    def note_new_clades(rows: slice, numbers: Int32s) -> None:
        nonlocal known
        new, known = np.flatnonzero(numbers >= known), len(table)
        firsts.append(rows.start * k + new[np.unique(numbers.ravel()[new], return_index=True)[1]])

    frequencies = count_clades(table, topologies, shares, note_new_clades, threads, wanted)
    first_rows, columns = np.divmod(np.concatenate(firsts), max(k, 1))
    clades = Clades(topologies, frequencies[:, whole:], first_rows, columns)
    return clades[clades.frequencies.max(axis=0) >= at_least - ROUNDING]


def count_clades(
    table: kernel.CladeTable,
    topologies: Trees,
    shares: Floats,
    on_block: Callable[[slice, Int32s], None],
    threads: int | None,
    wanted: NDArray[np.uint8] | None = None,
) -> Floats:
    """Number the clades in `table`, and give their frequencies under each row of `shares`."""
    # The last column takes the number -1, which stands for no clade or an unwanted one.
    totals: Floats = np.zeros((len(shares), 1))
    for rows, block in _tracked_prints(topologies, threads):
        numbers = table.number(block, wanted)
        on_block(rows, numbers)
        if len(table) >= totals.shape[1]:
            totals = np.pad(totals[:, :-1], ((0, 0), (0, len(table) + 1)))
        for total, share in zip(totals, shares, strict=True):
            np.add.at(total, numbers.ravel(), share[rows].repeat(numbers.shape[1]))
    return totals[:, : len(table)].clip(0, 1)


def _tracked_prints(
    topologies: Trees, threads: int | None
) -> Iterator[tuple[slice, NDArray[np.uint64]]]:
    with tracked("counting clades", len(topologies), " trees") as advance:
        for rows, block in fingerprints(topologies, threads):
            yield rows, block
            advance(len(block))


def _heavy_buckets(
    topologies: Trees, shares: Floats, at_least: float, threads: int | None
) -> NDArray[np.uint8]:
    """A clade is no more frequent than its hash bucket, so light buckets need no exact count."""
    size = min(2**24, 2 ** int(8 * shares.sum() * topologies.n_taxa / at_least).bit_length())
    buckets = np.zeros(size)
    for rows, block in _tracked_prints(topologies, threads):
        kernel.add_to_buckets(block, shares[rows], buckets)
    return (buckets >= at_least - ROUNDING).view(np.uint8)
