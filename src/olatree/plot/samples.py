"""Pictures of whole samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from olatree._base.arrays import Floats
from olatree._coerce import TreeLike, aligned, as_pair, one_tree
from olatree._nodes.batches import concatenate
from olatree.analysis.convergence import FEWEST_TREES, ess, has_weights, thinning_for_ess
from olatree.analysis.summaries import ASDSF_MIN_FREQUENCY, as_runs, ranked, split_deviations
from olatree.analysis.tally import merge, run_shares, tally_clades, ungrouped
from olatree.distances.matrix import metric_named, pairwise
from olatree.errors import OlaError, counted, shorten, warn
from olatree.plot.style import (
    GREY,
    Axes,
    add_legend,
    color,
    label_axes,
    library,
    marker,
    new_axes,
    set_title,
)
from olatree.trees import Trees, filled

MOST_MAPPED = 1500
MOST_TRACED = 2000
RAREST_CLADE = 0.01
FAR_APART = 0.1
MOST_CANDIDATES = 300


def _run_names(labels: Sequence[str] | None, runs: list[Trees]) -> list[str]:
    if labels is not None and len(labels) != len(runs):
        raise OlaError(f"There are {len(labels)} labels for {counted(len(runs), 'run')}.")
    return [shorten(label, 40) for label in labels or [f"run {i + 1}" for i in range(len(runs))]]


def _legend(ax: Axes, handles: list[Any], labels: list[str]) -> None:
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.13)}
    add_legend(ax, handles, labels, ncols=2, labelspacing=1.1, **place)


def classical_scaling(distances: Floats) -> tuple[Floats, Floats]:
    """Two coordinates for each point (Torgerson 1952), and each axis's share of the variance."""
    count = len(distances)
    squares = np.square(distances, dtype=np.float64)
    inner = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares) / 2
    if not np.trace(inner):
        return np.zeros((count, 2)), np.zeros(2)
    values, vectors = library("scipy.linalg").eigh(inner, subset_by_index=[count - 2, count - 1])
    values, vectors = values[::-1].clip(0), vectors[:, ::-1]
    # An eigenvector's sign is arbitrary, so fix it to make the picture repeatable.
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), [0, 1]])
    return vectors * np.sqrt(values), values / max(np.trace(inner), values.sum())


def _points(runs: list[Trees], metric: str) -> tuple[Trees, Floats, str]:
    """The trees to place, each run's share of each, and what to say about them."""
    whole = concatenate(runs)
    by_lengths = metric_named(metric).uses_lengths
    grouped = ungrouped(whole) if by_lengths else merge([ungrouped(whole)])
    trees, shares = grouped.topologies, run_shares(grouped, list(map(len, runs)))
    points = counted(len(trees), *(("tree",) if by_lengths else ("topology", "topologies")))
    if len(trees) <= MOST_MAPPED:
        return trees, shares, points
    # Ties are broken at random, so that the rare ones come from all along every run.
    order = np.lexsort((np.random.default_rng(0).random(len(trees)), -shares.max(axis=0)))
    kept = np.sort(order[:MOST_MAPPED])
    held = shares[:, kept].sum() / len(runs)
    return (
        trees[kept],
        shares[:, kept],
        f"thinned to {MOST_MAPPED:,} of {points}, {np.floor(1000 * held) / 10:g}% of the sample",
    )


def tree_space(
    runs: TreeLike | Sequence[Trees],
    ax: Axes | None = None,
    *,
    metric: str = "ola",
    labels: Sequence[str] | None = None,
) -> Axes:
    """A map of one sample, or of a list of runs, by classical scaling under any metric.

    Each run has a colour, and the area of a point follows its frequency in that run.
    """
    samples = as_runs(runs)
    names = _run_names(labels, samples)
    trees, shares, note = _points(samples, metric)
    points, explained = classical_scaling(pairwise(trees, metric=metric))
    ax = ax or new_axes(7.5, 6.6)
    largest = shares.max()
    # Where no point stands out, all of them stay small.
    scale = min(700, 25 * largest / np.median(shares[shares > 0])) / largest
    handles: list[object] = []
    for run, share in enumerate(shares):
        fill, shape, sizes = color(run) + "40", marker(run), share * scale
        # Rare topologies are faint and lie behind, so that they do not hide the frequent ones.
        rare = np.flatnonzero((sizes > 0) & (sizes < 8))
        ax.scatter(
            points[rare, 0], points[rare, 1], 8, color(run), marker=shape, alpha=0.3, lw=0, zorder=1
        )
        order = np.argsort(-share)[: np.count_nonzero(sizes >= 8)]
        ax.scatter(
            points[order, 0], points[order, 1], sizes[order],
            marker=shape, facecolors=fill, edgecolors=color(run), lw=1.1, zorder=2,
        )  # fmt: skip
        handles.append(ax.scatter([], [], 60, marker=shape, facecolors=fill, edgecolors=color(run)))
    for share in {float(f"{largest / step:.1g}"): None for step in (1.4, 7)}:
        if share >= shares[shares > 0].min():
            handles.append(ax.scatter([], [], share * scale, facecolors="none", edgecolors=GREY))
            names.append(f"{100 * share:.2g}% of a run")
    x, y = (f"axis {axis} ({share:.0%} of the variance)" for axis, share in enumerate(explained, 1))
    label_axes(ax, x, y)
    set_title(ax, f"Tree space under the {metric} distance", note)
    ax.set_aspect("equal", adjustable="datalim")
    _legend(ax, handles, names)
    return ax


def _reference(samples: list[Trees], metric: str) -> tuple[Trees, str]:
    if not metric_named(metric).uses_lengths:
        grouped = merge(map(ungrouped, samples))
        best = ranked(grouped)[0]
        if filled(best, "weights")[0] >= 0.05 and len(grouped.topologies) < len(grouped.members):
            return best, "the most frequent topology"
    # A run's start is no candidate: all later trees would be about equally far from it.
    late = concatenate([run[len(run) // 2 :] for run in samples])
    late = late[:: -(-len(late) // MOST_CANDIDATES)]
    squares = np.square(pairwise(late, metric=metric), dtype=np.float64)
    return late[int((squares @ filled(late, "weights")).argmin())], "a central tree"


def _ess_note(run: Trees, metric: str) -> str:
    if len(run) < FEWEST_TREES or has_weights(run):
        return ""
    step = thinning_for_ess(len(run), run.n_taxa)
    sizes = (
        f"{ess(run[::step], metric=name):,.0f} by {name}" for name in dict.fromkeys(["rf", metric])
    )
    thinning = f", from one tree in {step}" if step > 1 else ""
    return f"\nESS {', '.join(sizes)}{thinning}"


def trace(
    runs: TreeLike | Sequence[Trees],
    ax: Axes | None = None,
    *,
    metric: str = "ola",
    reference: TreeLike | None = None,
    labels: Sequence[str] | None = None,
) -> Axes:
    """The distance from one tree along each run. Runs that have converged share a level band.

    The default reference is the most frequent topology if that holds a twentieth of the trees, and
    else the most central tree of the runs' second halves. The legend gives each run's ESS.
    """
    samples = as_runs(runs)
    if any(map(has_weights, samples)):
        warn("Weighted trees are not the steps of a chain, so their trace says nothing of mixing.")
    names = [
        name + _ess_note(run, metric)
        for name, run in zip(_run_names(labels, samples), samples, strict=True)
    ]
    if reference is None:
        focus, title = _reference(samples, metric)
    else:
        focus = aligned(one_tree(as_pair(samples[0], reference)[1]), samples[0])
        title = "the given tree"
    step = -(-max(map(len, samples)) // MOST_TRACED)
    paths = [pairwise(focus, run[::step], metric=metric)[0] for run in samples]
    window = max(1, max(map(len, paths)) // 25)
    ax, handles = ax or new_axes(8, 4.4), list[object]()
    for run, path in enumerate(paths):
        places = np.arange(len(path)) * step + 1
        ax.plot(places, path, ".", color=color(run), markersize=3, alpha=0.3)
        sums, sizes = (
            np.convolve(x, np.ones(window))[window // 2 :][: len(path)]
            for x in (path, path * 0 + 1)
        )
        handles += ax.plot(
            places, sums / sizes, color=color(run), linestyle=["-", "--", "-."][run % 3]
        )
    label_axes(ax, "tree in the run", f"{metric} distance")
    smoothing = f"lines are running means of {window}" if window > 1 else ""
    thinning = f"thinned to one tree in {step}" if step > 1 else ""
    set_title(ax, f"Distance from {title}", thinning, smoothing)
    _legend(ax, handles, names)
    return ax


def clade_frequencies(
    runs: Sequence[Trees], ax: Axes | None = None, *, labels: Sequence[str] | None = None
) -> Axes:
    """The frequency of each clade in one of two runs, against that in the other.

    Runs that agree put every clade near the diagonal.
    """
    samples = as_runs(runs)
    if len(samples) != 2:
        raise OlaError(f"This picture compares two runs, not {len(samples)}. Give two.")
    grouped = merge(map(ungrouped, samples))
    shares = run_shares(grouped, list(map(len, samples)))
    frequencies = tally_clades(grouped.topologies, shares, RAREST_CLADE, None).frequencies
    asdsf, _ = split_deviations(frequencies, ASDSF_MIN_FREQUENCY)
    is_far = np.abs(frequencies[0] - frequencies[1]) > FAR_APART
    ax = ax or new_axes(6, 6)
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8, zorder=1)
    ax.fill_between(
        [0, 1], [-FAR_APART, 1 - FAR_APART], [FAR_APART, 1 + FAR_APART], color="#EEEEEE", zorder=0
    )
    for chosen, shade, sign in ((~is_far, color(0), "o"), (is_far, color(3), "D")):
        x, y = frequencies[:, chosen]
        ax.scatter(x, y, s=22, color=shade, marker=sign, alpha=0.6, lw=0, clip_on=False)
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    label_axes(ax, *(f"frequency in {name}" for name in _run_names(labels, samples)))
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_parse_math(False)
    kind = "Clade" if samples[0].rooted else "Split"
    far = f"{is_far.sum():,} of {len(is_far):,} differ by over {FAR_APART}"
    set_title(
        ax,
        f"{kind} frequencies of two runs",
        far,
        f"ASDSF {asdsf:.4f}",
        f"none under {RAREST_CLADE:.0%} shown",
    )
    return ax
