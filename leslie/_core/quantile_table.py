"""A distribution's quantiles, and a table of them for where millions are needed."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np

from .parameters import Floats

_CELLS = 8192
_TOLERANCE = 1e-4
_TAIL = 2.0**-53


@runtime_checkable
class FrozenDistribution(Protocol):
    """A scipy distribution of the older kind, such as `norm(0, 1)`."""

    def ppf(self, probability: Floats, /) -> Floats:
        """Return the quantiles."""


@runtime_checkable
class RandomVariable(Protocol):
    """A scipy distribution of the newer kind, such as `Normal()`."""

    def icdf(self, probability: Floats, /) -> Floats:
        """Return the quantiles."""


def quantile_function(distribution: FrozenDistribution | RandomVariable) -> Callable[[Floats], Floats]:
    """Return the function from probabilities to quantiles."""
    if isinstance(distribution, FrozenDistribution):
        return distribution.ppf
    return distribution.icdf


class QuantileTable:
    """Quantiles by interpolation, since SciPy takes a microsecond for each of a beta distribution's.

    A cell whose middle would be off by over 1e-4 of the interquartile range is not interpolated. Those are the far
    tails, and the jumps of a discrete distribution.
    """

    def __init__(self, distribution: FrozenDistribution | RandomVariable) -> None:
        self._exact = quantile_function(distribution)
        edges = np.concatenate([[np.nan], self._exact(np.arange(1, _CELLS) / _CELLS), [np.nan]])
        middles = self._exact((np.arange(_CELLS) + 0.5) / _CELLS)
        spread = edges[3 * _CELLS // 4] - edges[_CELLS // 4]
        is_straight = np.abs((edges[:-1] + edges[1:]) / 2 - middles) <= _TOLERANCE * spread
        self._edges = edges
        self._rises = np.append(np.where(is_straight, np.diff(edges), np.nan), np.nan)

    def ppf(self, probability: Floats) -> Floats:
        """Return the quantiles."""
        shares = np.atleast_1d(probability)
        places = shares * _CELLS
        cells = places.astype(np.intp)
        places -= cells
        places *= self._rises.take(cells)
        places += self._edges.take(cells)
        rough = np.isnan(places)
        if rough.any():
            places[rough] = self._exact(np.clip(shares[rough], _TAIL, 1 - _TAIL))
        return places.reshape(np.shape(probability))

    def mean(self) -> float:
        """Return the mean, as the integral of the quantiles by the tanh-sinh rule, or over the cells if they jump."""
        if np.count_nonzero(self._rises == 0) > _CELLS // 2:
            return float(np.mean(self._exact((np.arange(_CELLS) + 0.5) / _CELLS)))
        steps = np.linspace(-3.1, 3.1, 2001)
        angles = np.pi / 2 * np.sinh(steps)
        shares = np.clip((1 + np.tanh(angles)) / 2, _TAIL, 1 - _TAIL)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # SciPy loses digits in far tails, which weigh nothing here
            quantiles = self._exact(shares)
        return float(np.average(quantiles, weights=np.cosh(steps) / np.cosh(angles) ** 2))
