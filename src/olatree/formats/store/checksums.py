"""Checksums of a store's values, which tell a lost chunk from one that Zarr left out as empty.

They are taken over blocks of rows, so they hold for any copy, however it is chunked or packed.
"""

import zlib
from typing import Any

import numpy as np

from olatree._base.parts import Part

DIGITS = 8


def checksum(values: Any, part: Part) -> str:
    if part.dtype is str:
        return _hexadecimal("\n".join(np.ravel(values).tolist()).encode())
    plain = np.ascontiguousarray(values, {int: "<i4", float: "<f8", bool: "?"}[part.dtype])
    if part.dtype is float and np.isnan(plain).any():
        plain = np.where(np.isnan(plain), np.nan, plain)  # NaN has many bit patterns.
    return _hexadecimal(plain.reshape(-1).view(np.uint8).data)


def _hexadecimal(data: bytes | memoryview) -> str:
    return f"{zlib.crc32(data):0{DIGITS}x}"
