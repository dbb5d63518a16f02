"""Phylogenetic trees to integer vectors and back, by ordered leaf attachment (OLA).

The method is from Richman, Zhang and Matsen, arXiv:2503.10169.
"""

from olatree import convert
from olatree.codes import bounds, is_valid
from olatree.encoding import decode, encode
from olatree.errors import OlaError, OlaWarning
from olatree.formats.newick import to_newick
from olatree.formats.reading import iter_read, parse, read
from olatree.formats.writing import write
from olatree.labels import canonical_labels
from olatree.trees import Trees

__version__ = "0.1.0"

__all__ = [
    "OlaError",
    "OlaWarning",
    "Trees",
    "bounds",
    "canonical_labels",
    "convert",
    "decode",
    "encode",
    "is_valid",
    "iter_read",
    "parse",
    "read",
    "to_newick",
    "write",
]
