"""The named families of distributions, with their quantiles in closed form.

`scipy.stats` takes longer to import than a small scenario takes to run, so it is loaded only for what is not here.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._core.parameters import Floats


@dataclass(frozen=True)
class Family:
    """A frozen SciPy distribution by its name there, its shapes, its location and its scale."""

    name: str
    shapes: tuple[float, ...]
    loc: float
    scale: float

    @cached_property
    def _frozen(self) -> object:
        from scipy import stats

        return getattr(stats, self.name)(*self.shapes, loc=self.loc, scale=self.scale)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "icdf":
            raise AttributeError(name)
        return getattr(self._frozen, name)

    def ppf(self, probability: Floats) -> Floats:
        """Return the quantiles; NaN for a probability outside 0 to 1."""
        shares = np.asarray(probability, dtype=float)
        if shares.size and not (shares.min() >= 0 and shares.max() <= 1):
            shares = np.where((shares >= 0) & (shares <= 1), shares, np.nan)
        return self._standard_quantiles(shares) * self.scale + self.loc

    def cdf(self, value: Floats) -> Floats:
        """Return the probability of being at or below each value."""
        with np.errstate(over="ignore"):
            standard = (np.asarray(value, dtype=float) - self.loc) / self.scale
        if self.name == "uniform":
            return np.clip(standard, 0, 1)
        from scipy import special

        if self.name == "norm":
            return special.ndtr(standard)
        if self.name == "lognorm":
            with np.errstate(divide="ignore"):
                return special.ndtr(np.log(np.maximum(standard, 0)) / self.shapes[0])
        return self.__getattr__("cdf")(value)

    def _standard_quantiles(self, shares: Floats) -> Floats:
        if self.name == "uniform":
            return shares
        if self.name == "triang":
            (mode,) = self.shapes
            return np.where(shares < mode, np.sqrt(mode * shares), 1 - np.sqrt((1 - mode) * (1 - shares)))
        from scipy import special

        if self.name == "norm":
            return special.ndtri(shares)
        if self.name == "lognorm":
            return np.exp(self.shapes[0] * special.ndtri(shares))
        if self.name == "beta":
            return special.betaincinv(self.shapes[0], self.shapes[1], shares)
        return np.where(shares == 0, -np.inf, special.stdtrit(self.shapes[0], shares))
