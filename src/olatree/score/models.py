"""The general time-reversible model (Tavaré 1986), with gamma rates (Yang 1994)."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from olatree._base.arrays import Floats, as_numbers
from olatree.errors import OlaError

CATEGORIES = 4
LEAST_SHAPE, MOST_SHAPE = 0.01, 10_000


class Model(NamedTuple):
    """A unit of length is one expected substitution a site."""

    frequencies: Floats
    generator: Floats
    eigenvalues: Floats  # without the one that is 0
    projections: Floats  # a matrix for each of them
    speeds: Floats  # of the categories


def model_of(rates: ArrayLike | None, frequencies: ArrayLike | None, gamma: float | None) -> Model:
    exchanges = np.zeros((4, 4))
    exchanges[np.triu_indices(4, 1)] = _positive("rates", rates, "AC AG AT CG CT GT")
    shares = _positive("frequencies", frequencies, "A C G T")
    if frequencies is not None and abs(shares.sum() - 1) > 0.01:
        raise OlaError(f"frequencies add up to {shares.sum():g}. Give shares that add up to 1.")
    shares /= shares.sum()
    generator = (exchanges + exchanges.T) * shares
    generator -= np.diag(generator.sum(axis=1))
    generator /= -generator.diagonal() @ shares
    # Reversibility makes this matrix symmetric. Its last eigenvalue is 0.
    roots = np.sqrt(shares)
    values, vectors = np.linalg.eigh(generator * roots[:, None] / roots)
    projections = [np.outer(vector / roots, vector * roots) for vector in vectors.T[:3]]
    speeds = (1.0,) if gamma is None else gamma_speeds(_shape(gamma))
    return Model(shares, generator, values[:3], np.array(projections), np.array(speeds))


def _positive(name: str, given: ArrayLike | None, parts: str) -> Floats:
    count = len(parts.split())
    values = np.ones(count) if given is None else as_numbers(given, name).astype(float)
    if values.shape != (count,) or not (np.isfinite(values) & (values > 0)).all():
        raise OlaError(
            f"{name} must be {count} numbers above 0, in the order {parts}, not {values.tolist()}."
        )
    return values


def _shape(gamma: float) -> float:
    value = as_numbers(gamma, "gamma")
    if isinstance(gamma, bool) or value.ndim or not LEAST_SHAPE <= value <= MOST_SHAPE:
        raise OlaError(
            f"gamma is the shape of the distribution, from {LEAST_SHAPE} to {MOST_SHAPE:,}, not "
            f"{gamma!r}. Leave it out for equal rates."
        )
    return float(value)


@functools.lru_cache(64)
def gamma_speeds(shape: float) -> tuple[float, ...]:
    """The mean of each quarter of a gamma distribution with the mean 1."""
    cuts = (_quantile(shape, step / CATEGORIES) for step in range(1, CATEGORIES))
    means_below = [0, *(_share_below(shape + 1, cut) for cut in cuts), 1]
    return tuple(CATEGORIES * (high - low) for low, high in itertools.pairwise(means_below))


def _share_below(shape: float, x: float) -> float:
    """The regularised incomplete gamma function, by its series."""
    total, step = 0.0, 0
    term = math.exp(shape * math.log(x) - x - math.lgamma(shape + 1))
    while total + term != total:
        total, step = total + term, step + 1
        term *= x / (shape + step)
    return total


def _quantile(shape: float, share: float) -> float:
    """By bisection of its logarithm. No quartile is a standard deviation above the mean."""
    low, high = -200.0, math.log(shape + math.sqrt(shape))
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if _share_below(shape, math.exp(middle)) < share else (low, middle)
        )
    return math.exp(high)
