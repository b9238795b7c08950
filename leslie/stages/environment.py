"""What changes from year to year by chance: rates that are drawn anew, and the choice among matrices."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.errors import InputError
from .._core.parameters import Floats
from .._core.quantile_table import FrozenDistribution, QuantileTable, RandomVariable
from .._simd.lanes import Wide, scrambled
from .._simd.random import uniform
from ..projection.noise import RandomMatrices

AS_IT_STOOD = "'"
"""Added to a rate's name for its value before a change. No formula can spell such a name."""
_DRAWS_A_YEAR = 2**40


@dataclass(frozen=True)
class EachYear:
    """A rate that is drawn anew each year: a varying environment, and not an uncertain value.

    Years are independent, and so are rates. For rates that move together, make each a formula in one that is drawn.

    Parameters
    ----------
    distribution
        One of `leslie.uncertainty`'s, or any of SciPy's, in the unit of the rate.

    Examples
    --------
    >>> from leslie.uncertainty import beta
    >>> round(EachYear(beta(80, 20)).mean, 9)
    0.8
    """

    distribution: FrozenDistribution | RandomVariable

    def __post_init__(self) -> None:
        if not isinstance(self.distribution, FrozenDistribution | RandomVariable):
            raise InputError(
                f"EachYear takes a distribution, such as uncertainty.beta(8, 2), not {self.distribution!r}"
            )

    def __repr__(self) -> str:
        return f"each year, {self.distribution}"

    @cached_property
    def _quantiles(self) -> QuantileTable:
        return QuantileTable(self.distribution)

    @cached_property
    def mean(self) -> float:
        """The rate in an average year."""
        return self._quantiles.mean()


def entry_name(row: int, column: int) -> str:
    """Return the name of an entry of the matrix that a year draws. No formula can spell it."""
    return f"entry {row} {column}"


def uniform_shares(seed: int, name: str, year: int, first: int, count: int) -> Floats:
    """Return uniform numbers that depend only on the seed, the rate's name, the year and each member's index."""
    stream = np.random.PCG64([seed, zlib.crc32(name.rstrip(AS_IT_STOOD).encode()), 1])
    return np.random.Generator(stream.advance(year * _DRAWS_A_YEAR + first)).random(count)


@dataclass(frozen=True)
class Environment:
    """The rates that each year draws, and the matrices among which it chooses."""

    rates: Mapping[str, EachYear]
    matrices: RandomMatrices | None = None

    @cached_property
    def _entries(self) -> dict[str, Floats]:
        if self.matrices is None:
            return {}
        stack = self.matrices.matrices
        return {entry_name(row, column): stack[:, row, column].copy() for row, column in np.argwhere(stack.any(axis=0))}

    @cached_property
    def means(self) -> dict[str, Floats]:
        """Every name that changes by year, with its value in an average year."""
        means = {name: np.asarray(rate.mean) for name, rate in self.rates.items()}
        if self.matrices is not None:
            means |= {name: np.asarray(self.matrices.probabilities @ own) for name, own in self._entries.items()}
        return means

    def of_matrices(self, chosen: np.ndarray) -> dict[str, Floats]:
        """Return the entries of the matrices with these numbers."""
        return {name: values.take(chosen) for name, values in self._entries.items()}

    def draw(self, seed: int, year: int, first: int, shape: tuple[int, ...]) -> dict[str, Floats]:
        """Return one year's values for the members from the index `first` on."""
        count = int(np.prod(shape))
        drawn = {
            name: rate._quantiles.ppf(uniform_shares(seed, name, year, first, count)).reshape(shape)
            for name, rate in self.rates.items()
        }
        if self.matrices is not None:
            # These are the numbers by which `project` chooses among `RandomMatrices`, so a seed gives the same years.
            members = np.arange(first, first + count, dtype=float).view(Wide)
            with np.errstate(over="ignore"):
                shares = np.asarray(uniform(scrambled(members, seed), year))
            thresholds = np.cumsum(self.matrices.probabilities)[:-1]
            drawn |= self.of_matrices(np.searchsorted(thresholds, shares).reshape(shape))
        return drawn
