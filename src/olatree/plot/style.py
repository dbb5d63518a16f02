"""What all pictures share: colours, new figures and saving."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from olatree._base.arrays import Floats
from olatree.errors import require
from olatree.formats.streams.output import whole_file
from olatree.formats.writing import plain_suffix

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes: TypeAlias = Any

# The palette of Okabe and Ito, which colour-blind readers can tell apart, without its pale yellow.
COLORS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#000000"]
MARKERS = "os^Dv<>PX*"
GREY = "#777777"
PALE = "#BBBBBB"
FORMATS = (".png", ".svg", ".pdf")


def library(module: str) -> Any:
    return require(module, "matplotlib scipy (the extra olatree[plot])")


def color(index: int) -> str:
    return COLORS[index % len(COLORS)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def new_axes(width: float, height: float, rows: int = 1, columns: int = 1, **grid: Any) -> Any:
    """Axes on a new pyplot figure, so that notebooks and `plt.show()` display it."""
    size = {"figsize": (width, height), "layout": "constrained"}
    return library("matplotlib.pyplot").subplots(rows, columns, **size, **grid)[1]


def text_widths(texts: Sequence[str], points: float) -> Floats:
    """In inches."""
    measure = library("matplotlib.textpath").text_to_path.get_text_width_height_descent
    font = library("matplotlib.font_manager").FontProperties(size=points)
    return np.array([measure(text, font, False)[0] / 72 for text in texts])


def label_axes(ax: Axes, x: str, y: str, title: str = "") -> None:
    ax.set(xlabel=x, ylabel=y)
    set_title(ax, title)
    ax.spines[["top", "right"]].set_visible(False)


def set_title(ax: Axes, title: str, *notes: str, side: Any = "left") -> None:
    """A title, over the notes that say what was thinned or left out."""
    note = "; ".join(filter(None, notes))
    inches = ax.figure.bbox.width / ax.figure.dpi
    letters = max(30, int(15.5 * inches) - 8)  # that fit across the figure
    lines = textwrap.wrap(note, letters)
    note, title = "\n".join(lines), textwrap.fill(title, letters * 3 // 4)
    ax.set_title(title, loc=side, fontsize=11, pad=6 + 11 * len(lines), parse_math=False)
    if note:
        ax.annotate(
            note, (0, 1), (0, 3), xycoords="axes fraction", textcoords="offset points",
            va="bottom", fontsize=8.5, color="#555555",
        ).set_in_layout(not title)  # fmt: skip


def add_legend(ax: Axes, handles: list[Any], labels: list[str], **layout: Any) -> None:
    """The labels go in afterwards, as Matplotlib before 3.10 drops those that start with _."""
    legend = ax.legend(handles, ["label"] * len(handles), frameon=False, **layout)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    legend.get_title().set_parse_math(False)


def without_screen() -> None:
    library("matplotlib").use("agg")


def save(figure: Any, path: str) -> None:
    with whole_file(path) as file:
        figure.savefig(file, format=plain_suffix(path)[1:], dpi=130)
    library("matplotlib.pyplot").close(figure)
