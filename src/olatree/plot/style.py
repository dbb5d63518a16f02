"""What all pictures share: colours, new figures and saving."""

from typing import TYPE_CHECKING, Any, TypeAlias

from olatree.errors import OlaError, require
from olatree.formats.output import whole_file
from olatree.formats.writing import plain_suffix

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes: TypeAlias = Any

# The palette of Okabe and Ito, which colour-blind readers can tell apart, without its pale yellow.
COLORS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#000000"]
MARKERS = "os^Dv<>PX"
GREY = "#777777"
FORMATS = (".png", ".svg", ".pdf")


def library(module: str) -> Any:
    return require(module, '".[plot]" in the olatree folder, or: pip install matplotlib scipy')


def color(index: int) -> str:
    return COLORS[index % len(COLORS)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def new_axes(width: float, height: float, rows: int = 1, columns: int = 1) -> Any:
    """Axes on a new pyplot figure, so that notebooks and `plt.show()` display it."""
    size = {"figsize": (width, height), "layout": "constrained"}
    return library("matplotlib.pyplot").subplots(rows, columns, **size)[1]


def label_axes(ax: Axes, x: str, y: str, title: str = "") -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(title, loc="left", fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)


def check_picture_name(path: str) -> None:
    if not path.lower().endswith(FORMATS):
        raise OlaError(f"Cannot tell a picture format from {path}. End it in {', '.join(FORMATS)}.")


def without_screen() -> None:
    library("matplotlib").use("agg")


def save(figure: Any, path: str) -> None:
    with whole_file(path) as file:
        figure.savefig(file, format=plain_suffix(path)[1:], dpi=130)
    library("matplotlib.pyplot").close(figure)
