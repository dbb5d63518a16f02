"""Tree text: Newick, NEXUS, table logs and other libraries' trees."""

from olatree.formats.newick.rendering import to_newick

__all__ = ["to_newick"]
