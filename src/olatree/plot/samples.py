"""Pictures of whole samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from olatree._base.arrays import Floats
from olatree._coerce import TreeLike, aligned, as_pair, one_tree
from olatree._nodes.batches import concatenate
from olatree.analysis.summaries import as_runs, ranked
from olatree.analysis.tally import merge, run_shares, ungrouped
from olatree.distances.matrix import metric_named, pairwise
from olatree.errors import OlaError, counted, shorten
from olatree.plot.style import GREY, Axes, color, label_axes, library, marker, new_axes, set_title
from olatree.trees import Trees

MOST_MAPPED = 1500
MOST_TRACED = 2000


def _run_names(labels: Sequence[str] | None, runs: list[Trees]) -> list[str]:
    if labels is not None and len(labels) != len(runs):
        raise OlaError(f"There are {len(labels)} labels for {counted(len(runs), 'run')}.")
    return [shorten(label, 40) for label in labels or [f"run {i + 1}" for i in range(len(runs))]]


def _legend(ax: Axes, handles: list[Any], labels: list[str]) -> None:
    legend = ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.13),
        frameon=False,
        ncols=2,
        labelspacing=1.1,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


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


def trace(
    runs: TreeLike | Sequence[Trees],
    ax: Axes | None = None,
    *,
    metric: str = "ola",
    reference: TreeLike | None = None,
    labels: Sequence[str] | None = None,
) -> Axes:
    """The distance from one tree along each run. Runs that have converged share a level band.

    The default reference is the most frequent topology, or for a metric with lengths the last tree
    of the first run.
    """
    samples = as_runs(runs)
    names = _run_names(labels, samples)
    if reference is not None:
        focus, title = (
            aligned(one_tree(as_pair(samples[0], reference)[1]), samples[0]),
            "the given tree",
        )
    elif metric_named(metric).uses_lengths:
        focus, title = samples[0][-1], "the last tree of the first run"
    else:
        focus, title = ranked(merge(map(ungrouped, samples)))[0], "the most frequent topology"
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
    set_title(
        ax, f"Distance from {title}", f"thinned to one tree in {step}" * (step > 1), smoothing
    )
    _legend(ax, handles, names)
    return ax
