"""Samples larger than memory, in process or on a Dask cluster. Needs the `scale` extra.

Each function takes a ``distributed.Client``, whose workers must see the same files under the same
paths. Without one, it runs in this process. The results are the same either way.
"""

from olatree.cluster.distances import pairwise
from olatree.cluster.samples import to_store, topologies

__all__ = ["pairwise", "to_store", "topologies"]
