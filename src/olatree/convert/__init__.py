"""Trees as other encodings, as graphs, and as other libraries' objects."""

from olatree.convert.batched import Graph, to_graph
from olatree.convert.compact import to_cblv, to_cdv
from olatree.convert.graphs import edge_lengths, from_edges, from_parents, to_edges, to_parents
from olatree.convert.libraries import (
    to_biopython,
    to_dendropy,
    to_ete3,
    to_ete4,
    to_skbio,
    to_treeswift,
    to_tskit,
)
from olatree.convert.vectors import (
    from_hop,
    from_matching,
    from_phylo2vec,
    from_phylovae,
    to_hop,
    to_matching,
    to_phylo2vec,
    to_phylovae,
)

__all__ = [
    "Graph",
    "edge_lengths",
    "from_edges",
    "from_hop",
    "from_matching",
    "from_parents",
    "from_phylo2vec",
    "from_phylovae",
    "to_biopython",
    "to_cblv",
    "to_cdv",
    "to_dendropy",
    "to_edges",
    "to_ete3",
    "to_ete4",
    "to_graph",
    "to_hop",
    "to_matching",
    "to_parents",
    "to_phylo2vec",
    "to_phylovae",
    "to_skbio",
    "to_treeswift",
    "to_tskit",
]
