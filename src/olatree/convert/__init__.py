"""Trees as other libraries' objects."""

from olatree.convert.libraries import (
    to_biopython,
    to_dendropy,
    to_ete3,
    to_ete4,
    to_skbio,
    to_treeswift,
    to_tskit,
)

__all__ = [
    "to_biopython",
    "to_dendropy",
    "to_ete3",
    "to_ete4",
    "to_skbio",
    "to_treeswift",
    "to_tskit",
]
