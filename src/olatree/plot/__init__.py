"""Pictures. Each function draws on given or new Matplotlib axes, and returns them."""

from olatree.plot.forests import reticulation
from olatree.plot.samples import trace, tree_space
from olatree.plot.trees import construction, difference, tree

__all__ = ["construction", "difference", "reticulation", "trace", "tree", "tree_space"]
