"""Pictures of whole samples."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from olatree._base.arrays import Floats, Ints
from olatree._base.choices import MetricName
from olatree._coerce import TreeLike, aligned, as_pair, one_tree
from olatree._nodes.batches import concatenate
from olatree.analysis.convergence import FEWEST_TREES, ess, has_weights, thinning_for_ess
from olatree.analysis.summaries import (
    ASDSF_MIN_FREQUENCY,
    FAR_APART,
    Disagreement,
    as_runs,
    disagreements,
    ranked,
    split_deviations,
)
from olatree.analysis.tally import merge, run_shares, tally_clades, ungrouped
from olatree.distances.matrix import metric_named, pairwise
from olatree.errors import OlaError, counted, shorten, warn
from olatree.formats.tables.results import tree_labels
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
from olatree.trees import Trees, filled, replace

MOST_MAPPED = 1500
MOST_TRACED = 2000
RAREST_CLADE = 0.01
MOST_CANDIDATES = 300
MOST_NAMED = 5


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


def _tree_names(runs: list[Trees], run_names: list[str]) -> list[str]:
    """A file of one tree among others is known by the file's name."""
    names = []
    for run, run_name in zip(runs, run_names, strict=True):
        if len(run) == 1 and len(runs) > 1:
            names.append(run_name)
        else:
            names += [label if run.names else f"tree {label}" for label in tree_labels(run)]
    return names


def _points(
    runs: list[Trees], run_names: list[str], metric: MetricName
) -> tuple[Trees, Floats, str]:
    """The trees to place, each run's share of each, and what to say about them.

    Each is named after the first tree that it stands for.
    """
    whole = concatenate(runs)
    by_lengths = metric_named(metric).uses_lengths
    grouped = ungrouped(whole) if by_lengths else merge([ungrouped(whole)])
    trees, shares = grouped.topologies, run_shares(grouped, list(map(len, runs)))
    labels = _tree_names(runs, run_names)
    firsts = np.unique(grouped.members, return_index=True)[1].tolist()
    trees = replace(trees, names=tuple(labels[row] for row in firsts))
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


def _comparable(distances: Floats) -> Ints:
    """The rows that stay once those with the most missing distances have gone, one by one."""
    is_missing, stays = np.isnan(distances), np.ones(len(distances), bool)
    counts = is_missing.sum(axis=1)
    while counts.any():
        worst = counts.argmax()
        stays[worst], counts = False, (counts - is_missing[worst]).clip(0)
        counts[worst] = 0
    if not stays.any():
        raise OlaError("The trees share too few taxa to be compared, so there is no map.")
    return np.flatnonzero(stays)


def _name_farthest(ax: Axes, points: Floats, names: Sequence[str], runs: Ints) -> None:
    """In their runs' colours, toward the middle. One that would cover another moves a line on."""
    farthest = np.argsort(-np.hypot(*points.T), kind="stable")[:MOST_NAMED]
    size, taken = np.ptp(points, axis=0).max() or 1, list[Floats]()
    # From the edge inward, so that the lines do not cross.
    for index in sorted(farthest.tolist(), key=lambda index: -abs(points[index, 1])):
        x, y = place = points[index] / size
        while any(abs(x - other[0]) < 0.3 and abs(place[1] - other[1]) < 0.03 for other in taken):
            place = place - [0, math.copysign(0.03, y)]
        taken.append(place)
        line = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "relpos": (x > 0, 0.5)}
        ax.annotate(
            names[index], points[index], (-14 if x > 0 else 14, 370 * (place[1] - y)),
            textcoords="offset points", ha="right" if x > 0 else "left", va="center", fontsize=8,
            color=color(runs[index]), bbox={"color": "white", "alpha": 0.8, "pad": 0.5},
            parse_math=False, arrowprops=line,
        )  # fmt: skip


def tree_space(
    runs: TreeLike | Sequence[Trees],
    ax: Axes | None = None,
    *,
    metric: MetricName = "ola",
    labels: Sequence[str] | None = None,
) -> Axes:
    """A map of one sample, or of a list of runs, by classical scaling under any metric.

    Each run has a colour, and the area of a point follows its frequency in that run. The points
    farthest out are named. Trees that lack taxa are compared as in `pairwise`.
    """
    samples = as_runs(runs, may_lack_taxa=True)
    names = _run_names(labels, samples)
    trees, shares, note = _points(samples, names, metric)
    distances = pairwise(trees, metric=metric)
    kept, notes = _comparable(distances), [note]
    if len(kept) < len(trees):
        notes.append(f"{len(trees) - len(kept):,} left out, for too few shared taxa")
    if trees.present is not None and metric != "rf-normalized":
        warn(
            f"Trees that share fewer taxa look closer under {metric}. The metric rf-normalized "
            "makes up for that."
        )
    trees, shares = trees[kept], shares[:, kept]
    points, explained = classical_scaling(distances[np.ix_(kept, kept)])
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
    set_title(ax, f"Tree space under the {metric} distance", *notes)
    first_runs = (shares > 0).argmax(axis=0)
    _name_farthest(ax, points, trees.names or (), first_runs)
    ax.set_aspect("equal", adjustable="datalim")
    _legend(ax, handles, names)
    return ax


def _reference(samples: list[Trees], metric: MetricName) -> tuple[Trees, str]:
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


def _ess_note(run: Trees, metric: MetricName) -> str:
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
    metric: MetricName = "ola",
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


def _name_culprits(ax: Axes, culprits: list[Disagreement]) -> None:
    """By numbers at their points, and a key beneath."""
    lines, at_point = [], defaultdict[tuple[float, ...], list[str]](list)
    for number, clade in enumerate(culprits, 1):
        near = (x for x in at_point if math.dist(x, clade.frequencies) < 0.03)
        at_point[next(near, tuple(clade.frequencies))].append(str(number))
        lines.append(textwrap.fill(f"{number}. {clade.text(4)}", 95, subsequent_indent="    "))
    for (x, y), numbers in at_point.items():
        ax.annotate(", ".join(numbers), (x, y), (5, 3), textcoords="offset points", fontsize=9)
    if lines:
        ax.annotate(
            "\n".join(lines), (0, 0), (-25, -42), xycoords="axes fraction",
            textcoords="offset points", va="top", fontsize=7.5, parse_math=False,
        )  # fmt: skip


def clade_frequencies(
    runs: Sequence[Trees], ax: Axes | None = None, *, labels: Sequence[str] | None = None
) -> Axes:
    """The frequency of each clade in one of two runs, against that in the other.

    Runs that agree put every clade near the diagonal. Those farthest from it are named.
    """
    samples = as_runs(runs)
    if len(samples) != 2:
        raise OlaError(f"This picture compares two runs, not {len(samples)}. Give two.")
    grouped = merge(map(ungrouped, samples))
    shares = run_shares(grouped, list(map(len, samples)))
    clades = tally_clades(grouped.topologies, shares, RAREST_CLADE, None)
    frequencies, culprits = clades.frequencies, disagreements(clades, clades.frequencies)
    asdsf, _ = split_deviations(frequencies, ASDSF_MIN_FREQUENCY)
    is_far = np.abs(frequencies[0] - frequencies[1]) > FAR_APART
    ax = ax or new_axes(6.4, 6.2 + 0.35 * len(culprits))
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8, zorder=1)
    ax.fill_between(
        [0, 1], [-FAR_APART, 1 - FAR_APART], [FAR_APART, 1 + FAR_APART], color="#EEEEEE", zorder=0
    )
    for chosen, shade, sign in ((~is_far, color(0), "o"), (is_far, color(3), "D")):
        x, y = frequencies[:, chosen]
        ax.scatter(x, y, s=22, color=shade, marker=sign, alpha=0.6, lw=0, clip_on=False)
    _name_culprits(ax, culprits)
    ax.set(xlim=(0, 1), ylim=(0, 1))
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
