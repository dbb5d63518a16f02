"""What a sample of trees says. Everything here respects weights, rooting and polytomies."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from olatree._base.arrays import Floats
from olatree._base.data import Data
from olatree._coerce import TreeLike, aligned, as_trees, on_all_taxa
from olatree._nodes.parents import Nodes
from olatree.analysis.tally import (
    ROUNDING,
    Clades,
    Grouped,
    merge,
    run_shares,
    shares_of,
    tally_clades,
    ungrouped,
)
from olatree.errors import OlaError
from olatree.trees import (
    Trees,
    filled,
    outline_of,
    replace,
    require_whole,
    size_of,
    taxa_of,
    topology_of,
)

# MrBayes leaves out of its ASDSF the splits that are rarer than this in every run.
ASDSF_MIN_FREQUENCY = 0.1
FAR_APART = 0.1  # for the frequencies of one clade in two runs
_MOST_DISAGREEMENTS = 5


def check_share(name: str, value: float, lowest: float = 0) -> None:
    if not isinstance(value, numbers.Real) or not lowest <= value <= 1:
        raise OlaError(f"{name} must be a share from {lowest} to 1, not {value!r}.")


def _grouped(trees: TreeLike) -> Grouped:
    return merge([ungrouped(as_trees(trees))])


def ranked(grouped: Grouped) -> Trees:
    shares = shares_of(grouped)
    return replace(grouped.topologies, weights=shares)[np.argsort(-shares, kind="stable")]


def topologies(trees: TreeLike) -> Trees:
    """The distinct topologies, most frequent first, with their shares as `weights`.

    Ties keep the order of first appearance. Lengths, names and data are dropped.

    Examples
    --------
    >>> found = ot.topologies("((a,b),c); (a,(b,c)); ((c,b),a); (a,(b,c));")
    >>> ot.to_newick(found), found.weights.tolist()
    (['(a,(b,c));', '((a,b),c);'], [0.75, 0.25])
    """
    return ranked(_grouped(trees))


def credible_size(shares: Floats, level: float) -> int:
    return min(len(shares), int(np.searchsorted(shares.cumsum(), level - ROUNDING)) + 1)


def credible_set(trees: TreeLike, *, level: float = 0.95) -> Trees:
    """The fewest of `topologies` whose shares add up to `level`."""
    check_share("level", level)
    best = topologies(trees)
    return best[: credible_size(filled(best, "weights"), level)]


def clade_frequencies(trees: TreeLike, *, min_frequency: float = 0) -> dict[frozenset[str], float]:
    """The frequency of each clade, most frequent first, without single taxa and the whole tree.

    For unrooted trees these are splits, each given by its side without ``taxa[0]``.

    Examples
    --------
    >>> ot.clade_frequencies("((a,b),c); [&R] (a,b,c);")[frozenset("ab")]
    0.5
    """
    check_share("min_frequency", min_frequency)
    grouped = _grouped(trees)
    clades = tally_clades(grouped.topologies, shares_of(grouped)[None], min_frequency, None)
    clades = clades[np.argsort(-clades.frequencies[0], kind="stable")]
    names = np.array(grouped.topologies.taxa, object)
    groups = (frozenset(names[members]) for members in clades.members())
    return dict(zip(groups, clades.frequencies[0].tolist(), strict=True))


def majority_tree(clades: Clades, threshold: float) -> Trees:
    """The consensus under the first weighting, with the supports of its inner edges."""
    frequencies = clades.frequencies[0]
    kept = clades[(frequencies >= threshold - ROUNDING) & (frequencies > 0.5 + ROUNDING)]
    members, like = kept.members(), clades.topologies
    n, root = like.n_taxa, like.n_taxa + len(members)
    parents = np.full(root + 1, root)
    parents[root] = -1
    for index in sorted(range(len(members)), key=lambda index: -len(members[index])):
        parents[n + index] = parents[members[index][0]]
        parents[members[index]] = n + index
    # The encoder finds where each edge's number goes if it is given as a length.
    numbers = np.r_[np.full(n, np.nan), kept.frequencies[0], np.nan]
    tree = Nodes(parents[None], numbers[None]).encode(taxa_of(like), like.rooted)
    outline = outline_of(tree)
    supports = outline.by_slot(outline.lengths, size_of(tree).nodes)
    return replace(topology_of(tree), edge_data=Data({"support": supports}))


def consensus(trees: TreeLike, *, threshold: float = 0.5) -> Trees:
    """The majority-rule tree, without lengths. `clade_frequencies` gives its supports.

    It has the clades whose frequency is above one half and at least `threshold`. A threshold of 1
    gives the strict consensus.

    Examples
    --------
    >>> ot.to_newick(ot.consensus("(((a,b),c),d); (((a,b),d),c); ((a,b),(c,d));"))
    ['((a,b),c,d);']
    """
    check_share("threshold", threshold, 0.5)
    grouped = _grouped(trees)
    clades = tally_clades(grouped.topologies, shares_of(grouped)[None], threshold, None)
    return topology_of(majority_tree(clades, threshold))


def split_deviations(frequencies: Floats, min_frequency: float) -> tuple[float, float]:
    """The mean and the largest standard deviation across runs, of the splits frequent in one."""
    counted = frequencies.max(axis=0) >= min_frequency - ROUNDING
    deviations = frequencies[:, counted].std(axis=0, ddof=1)
    return (float(deviations.mean()), float(deviations.max())) if counted.any() else (0.0, 0.0)


def as_runs(runs: TreeLike, may_lack_taxa: bool = False) -> list[Trees]:
    """A list of `Trees` is several runs, which get the order of the first. All else is one."""
    if isinstance(runs, Sequence) and runs and all(isinstance(run, Trees) for run in runs):
        given = list(map(as_trees, runs))
        like = given[0]
        for run in given if may_lack_taxa else ():
            like = on_all_taxa(like[:1], run[:1])[0]
        samples = [on_all_taxa(like, x)[1] if may_lack_taxa else aligned(x, like) for x in given]
    else:
        samples = [as_trees(runs)]
    for sample in () if may_lack_taxa else samples:
        require_whole(sample, "Comparing runs")
    if not all(map(len, samples)):
        raise OlaError("A sample is empty. Check its burn-in and thinning.")
    return samples


def asdsf(runs: Sequence[Trees], *, min_frequency: float = ASDSF_MIN_FREQUENCY) -> float:
    """The average standard deviation of split frequencies between runs, as MrBayes defines it.

    It is the mean of the sample standard deviations of the splits that reach `min_frequency` in
    at least one run, or 0 if there are none.
    """
    check_share("min_frequency", min_frequency)
    samples = as_runs(runs)
    if len(samples) < 2:
        raise OlaError("asdsf compares runs. Give a list of two or more Trees.")
    grouped = merge(map(ungrouped, samples))
    shares = run_shares(grouped, list(map(len, samples)))
    clades = tally_clades(grouped.topologies, shares, min_frequency, None)
    mean, _ = split_deviations(clades.frequencies, min_frequency)
    return mean


class Disagreement(NamedTuple):
    taxa: list[str]
    frequencies: list[float]  # in each run

    def text(self, most: int) -> str:
        """With so many of its names, of which the first tell it from the others best."""
        more = f" and {len(self.taxa) - most:,} more" if len(self.taxa) > most else ""
        return ", ".join(self.taxa[:most]) + more


def disagreements(clades: Clades, frequencies: Floats) -> list[Disagreement]:
    """The clades that differ most between runs. A split goes by its smaller side."""
    gaps, like = np.ptp(frequencies, axis=0), clades.topologies
    worst = np.argsort(-gaps, kind="stable")[:_MOST_DISAGREEMENTS]
    worst = worst[gaps[worst] > FAR_APART]
    sides = np.zeros((len(worst), like.n_taxa), bool)
    for side, members in zip(sides, clades[worst].members(), strict=True):
        side[members] = True
        side ^= not like.rooted and 2 * len(members) > like.n_taxa
    rarest_first = np.argsort(sides.sum(axis=0), kind="stable")
    return [
        Disagreement([like.taxa[x] for x in rarest_first[side[rarest_first]]], own.tolist())
        for side, own in zip(sides, frequencies.T[worst], strict=True)
    ]
