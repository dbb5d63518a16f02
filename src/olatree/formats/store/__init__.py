"""Trees as named arrays, in `.npz` archives and `.zarr` stores."""

from olatree.formats.store.zarr_reader import Store

__all__ = ["Store"]
