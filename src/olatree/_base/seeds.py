"""Random number generators from whatever seed a caller gives."""

from typing import Any, TypeAlias

import numpy as np

from olatree.errors import OlaError

Seed: TypeAlias = Any
"""Whatever `numpy.random.default_rng` takes."""


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise OlaError(
            f"seed must be a whole number of 0 or more, or a NumPy Generator, not {seed!r}."
        ) from None


def kernel_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**64, dtype=np.uint64))
