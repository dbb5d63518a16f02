"""The figure of each experiment, under the experiment's own name."""

from typing import Any

import numpy as np

from olatree.paper.experiments import Table
from olatree.plot.style import GREY, Axes, color, label_axes, marker, new_axes


def _bound(ax: Axes, x: Any, y: Any, label: str) -> None:
    ax.plot(x, y, color="black", linestyle="--", linewidth=1.2, label=label)


def _scatter_by(ax: Axes, table: Table, group: str, x: str, y: str, label: str = "{}") -> None:
    for index, value in enumerate(dict.fromkeys(table[group].tolist())):
        rows = table[group] == value
        style: dict[str, Any] = {"color": color(index), "marker": marker(index), "alpha": 0.8}
        ax.scatter(
            table[x][rows], table[y][rows], 22, linewidths=0, label=label.format(value), **style
        )


def nni_neighbors(table: Table) -> Any:
    ax = new_axes(6.4, 4)
    ax.scatter(table["leaves"], table["mean_distance"], 18, color(0), alpha=0.6, label="one tree")
    _bound(ax, [0, 920], [4, 4], "proved bound: 4")
    label_axes(ax, "leaves", "mean OLA distance", "From a tree to all its NNI neighbours")
    ax.set_ylim(0, 4.4)
    ax.legend(loc="lower right")
    return ax.figure


def spr_neighbors(table: Table) -> Any:
    left, right = new_axes(10.5, 4.2, columns=2)
    heights = np.arange(table["height"].min(), table["height"].max() + 1)
    _scatter_by(left, table, "leaves", "height", "mean_distance", "{} leaves")
    _bound(left, heights, 8 * heights, "8 \N{MULTIPLICATION SIGN} height")
    label_axes(left, "height (edges)", "mean OLA distance (log scale)", "Mean over SPR neighbours")
    left.set_yscale("log")
    _scatter_by(right, table, "leaves", "height", "max_distance", "{} leaves")
    _bound(right, heights, 2 * heights - 2, "2 \N{MULTIPLICATION SIGN} height \N{MINUS SIGN} 2")
    label_axes(right, "height (edges)", "largest OLA distance", "Largest in 2,000 SPR moves")
    left.legend(ncols=2, loc="center right", fontsize=9)
    right.legend(loc="upper left", fontsize=9)
    return left.figure


def _walks(table: Table, move: str) -> Any:
    ax = new_axes(6.4, 4)
    paths = table["distance"].reshape(table["walk"].max(), -1)
    ax.plot(paths.T, color=color(4), linewidth=1)[0].set_label("one walk")
    ax.plot(paths.mean(axis=0), color=color(3), linewidth=2.5, label="mean")
    _bound(ax, [0, paths.shape[1] - 1], [98, 98], "largest possible: 98")
    label_axes(ax, "steps", "OLA distance from the start", f"Ten {move} walks on 100 leaves")
    ax.legend(loc="upper left", bbox_to_anchor=(0, 0.93))
    return ax.figure


def spr_walks(table: Table) -> Any:
    return _walks(table, "SPR")


def nni_walks(table: Table) -> Any:
    return _walks(table, "NNI")


def gibbs_mixing(table: Table) -> Any:
    ax = new_axes(6.4, 4)
    _bound(ax, table["leaves"], table["coupon_collector"], "coupon collector's value")
    ax.errorbar(
        table["leaves"], table["mean_steps"], 2 * table["standard_error"],
        fmt="o", color=color(0), label="mean of 200 walks, \N{PLUS-MINUS SIGN} 2 standard errors",
    )  # fmt: skip
    label_axes(ax, "leaves", "steps", "Until the Gibbs walk has redrawn every entry")
    ax.legend()
    return ax.figure


def running_time(table: Table) -> Any:
    ax, leaves = new_axes(6.4, 4), table["leaves"]
    for index, work in enumerate(("encode", "decode")):
        ax.loglog(
            leaves, table[f"{work}_seconds"], color=color(index), marker=marker(index), label=work
        )
    _bound(ax, leaves, leaves * 2 * (table["encode_seconds"] / leaves)[-1], "slope of linear time")
    label_axes(ax, "leaves", "seconds", "One tree, between Newick text and its code")
    ax.legend()
    return ax.figure


def negative_entries(table: Table) -> Any:
    ax = new_axes(6.4, 4)
    _scatter_by(ax, table, "shape", "colless", "expected", "formula: {}")
    ax.plot(
        table["colless"], table["observed"], "+", color=GREY, zorder=0, label="mean of 200 orders"
    )
    label_axes(
        ax,
        "Colless's index (0 is balanced)",
        "negative entries",
        "Trees of 64 leaves in random order",
    )
    ax.legend()
    return ax.figure


def shuffled_orders(table: Table) -> Any:
    ax = new_axes(6.4, 4)
    ranges = table["mean"], table["lowest"], table["highest"]
    ax.vlines(*ranges, color=GREY, linewidth=0.7, alpha=0.6, zorder=0, label="lowest to highest")
    _scatter_by(ax, table, "spr_moves", "mean", "mean", "SPR moves apart: {}")
    title = "Pairs of trees on 100 leaves, under 200 leaf orders"
    label_axes(ax, "mean OLA distance of the pair", "OLA distance under one order", title)
    ax.legend(fontsize=9)
    return ax.figure


def metric_tracking(table: Table) -> Any:
    left, right = new_axes(10.5, 4.2, columns=2)
    for index, metric in enumerate(dict.fromkeys(table["metric"].tolist())):
        rows = table["metric"] == metric
        style = {"color": color(index), "marker": marker(index), "label": metric}
        windows = [f"{last - 10} to {last}" for last in table["last_step"][rows]]
        left.plot(windows, table["correlation"][rows], **style)
        right.plot([0, *table["last_step"][rows]], [0, *table["mean_distance"][rows]], **style)
    _bound(right, [0, 50], [0, 50], "steps taken")
    label_axes(left, "steps", "mean correlation with the step", "200 SPR walks on 100 leaves")
    label_axes(right, "steps", "mean distance from the start")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return left.figure


def spr_tracking(table: Table) -> Any:
    panels = new_axes(12, 3.4, columns=4, sharey=True)
    for index, (metric, ax) in enumerate(zip(table.columns.split()[2:], panels, strict=True)):
        ax.scatter(table[metric], table["spr"], 8, color(index), alpha=0.5, linewidths=0)
        correlation = np.corrcoef(table[metric], table["spr"])[0, 1]
        label_axes(
            ax, metric, "" if index else "true SPR distance", f"Correlation {correlation:.3f}"
        )
    return panels[0].figure
