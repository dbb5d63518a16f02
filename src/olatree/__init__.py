"""Phylogenetic trees to integer vectors and back, by ordered leaf attachment (OLA).

The method is from Richman, Zhang and Matsen, arXiv:2503.10169.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "1.0.0"

# Each module is imported on first use, which keeps the command line quick to start.
_SUBMODULES = ["cluster", "convert", "edit", "ml", "plot", "score", "shape"]
_HOMES = {
    "_base.text_arrays": ["TextArray"],
    "analysis.convergence": ["ess"],
    "analysis.summary_trees": ["summary_tree"],
    "analysis.supports": ["support"],
    "analysis.reticulations": ["Reticulation", "reticulation"],
    "analysis.summaries": ["asdsf", "clade_frequencies", "consensus", "credible_set", "topologies"],
    "codes": ["bounds", "is_valid"],
    "distances.matrix": ["distance", "pairwise", "standard_error"],
    "encoding": ["decode", "encode"],
    "errors": ["OlaError", "OlaWarning"],
    "formats.newick": ["to_newick"],
    "formats.reading": ["iter_read", "parse", "read"],
    "formats.store": ["Store"],
    "formats.writing": ["write"],
    "labels": ["CanonicalLabels", "canonical_labels"],
    "space.counting": ["count_trees", "iter_trees", "rank", "unrank"],
    "space.moves": ["neighbors", "walk"],
    "space.sampling": ["sample"],
    "space.search": ["Minimum", "minimize"],
    "trees": ["Trees"],
}

if TYPE_CHECKING:
    from olatree import cluster as cluster
    from olatree import convert as convert
    from olatree import edit as edit
    from olatree import ml as ml
    from olatree import plot as plot
    from olatree import score as score
    from olatree import shape as shape
    from olatree import torch as torch
    from olatree import typing as typing
    from olatree._base.text_arrays import TextArray as TextArray
    from olatree.analysis.convergence import ess as ess
    from olatree.analysis.reticulations import Reticulation as Reticulation
    from olatree.analysis.reticulations import reticulation as reticulation
    from olatree.analysis.summaries import asdsf as asdsf
    from olatree.analysis.summaries import clade_frequencies as clade_frequencies
    from olatree.analysis.summaries import consensus as consensus
    from olatree.analysis.summaries import credible_set as credible_set
    from olatree.analysis.summaries import topologies as topologies
    from olatree.analysis.summary_trees import summary_tree as summary_tree
    from olatree.analysis.supports import support as support
    from olatree.codes import bounds as bounds
    from olatree.codes import is_valid as is_valid
    from olatree.distances.matrix import distance as distance
    from olatree.distances.matrix import pairwise as pairwise
    from olatree.distances.matrix import standard_error as standard_error
    from olatree.encoding import decode as decode
    from olatree.encoding import encode as encode
    from olatree.errors import OlaError as OlaError
    from olatree.errors import OlaWarning as OlaWarning
    from olatree.formats.newick import to_newick as to_newick
    from olatree.formats.reading import iter_read as iter_read
    from olatree.formats.reading import parse as parse
    from olatree.formats.reading import read as read
    from olatree.formats.store import Store as Store
    from olatree.formats.writing import write as write
    from olatree.labels import CanonicalLabels as CanonicalLabels
    from olatree.labels import canonical_labels as canonical_labels
    from olatree.space.counting import count_trees as count_trees
    from olatree.space.counting import iter_trees as iter_trees
    from olatree.space.counting import rank as rank
    from olatree.space.counting import unrank as unrank
    from olatree.space.moves import neighbors as neighbors
    from olatree.space.moves import walk as walk
    from olatree.space.sampling import sample as sample
    from olatree.space.search import Minimum as Minimum
    from olatree.space.search import minimize as minimize
    from olatree.trees import Trees as Trees
else:
    __all__ = sorted([*_SUBMODULES, *(name for names in _HOMES.values() for name in names)])

    def __getattr__(name):
        # These two are left out of __all__, so that `import *` hides no module of the same name.
        if name in (*_SUBMODULES, "torch", "typing"):
            return importlib.import_module(f"olatree.{name}")
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"olatree.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'olatree' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
