"""Pictures. Each function draws on given or new Matplotlib axes, and returns them."""

from olatree.plot.forests import reticulation
from olatree.plot.samples import clade_frequencies, trace, tree_space
from olatree.plot.summaries import summary_tree
from olatree.plot.trees import construction, difference, tree

__all__ = [
    "clade_frequencies",
    "construction",
    "difference",
    "reticulation",
    "summary_tree",
    "trace",
    "tree",
    "tree_space",
]
