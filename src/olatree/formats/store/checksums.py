"""Checksums of a store's values, which tell a lost chunk from one that Zarr left out as empty.

They are taken over blocks of rows, so they hold for any copy, however it is chunked or packed.
"""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

DIGITS = 8


def checksum(values: NDArray[Any]) -> str:
    if values.dtype.kind not in "biuf":
        return _hexadecimal("\n".join(np.ravel(values).tolist()).encode())
    plain = np.ascontiguousarray(values, {"b": "?", "f": "<f8"}.get(values.dtype.kind, "<i4"))
    if plain.dtype.kind == "f" and np.isnan(plain).any():
        plain = np.where(np.isnan(plain), np.nan, plain)  # NaN has many bit patterns.
    return _hexadecimal(plain.reshape(-1).view(np.uint8).data)


def _hexadecimal(data: bytes | memoryview) -> str:
    return f"{zlib.crc32(data):0{DIGITS}x}"
