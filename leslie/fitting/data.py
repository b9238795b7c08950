"""What a population is fitted to: its catch or its fishing mortality, and its indices of abundance."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._core.parameters import Floats

DEFAULT_STANDARD_ERROR = 0.1


@dataclass(frozen=True, kw_only=True)
class Index:
    """The years that one index has, each with a value above 0 and its standard error on the log scale."""

    name: str
    years: NDArray[np.int_]
    values: Floats
    standard_errors: Floats
    timing: float = 0.0
    """The share of the year that has gone when it is taken."""
    in_numbers: bool = False
    """Whether it counts animals where the fit is in weight."""

    def until(self, year: int) -> Index:
        """Return it without the years after `year`."""
        kept = self.years <= year
        return replace(
            self, years=self.years[kept], values=self.values[kept], standard_errors=self.standard_errors[kept]
        )


@dataclass(frozen=True, kw_only=True)
class FitData:
    """A harvest for each year from `first_year` on, and the indices. Exactly one of the two harvests is given."""

    first_year: int
    catch: Floats | None = None
    fishing_mortality: Floats | None = None
    indices: tuple[Index, ...] = ()

    @property
    def harvest(self) -> Floats:
        """The catch or the F of each year."""
        harvest = self.fishing_mortality if self.catch is None else self.catch
        assert harvest is not None
        return harvest

    @property
    def years(self) -> NDArray[np.int_]:
        """The years of the stock's history. The last is the one after the last harvest."""
        return self.first_year + np.arange(len(self.harvest) + 1)

    @property
    def last_index_year(self) -> int:
        """The last year in which any index has a value."""
        return max(int(index.years[-1]) for index in self.indices if len(index.years))

    def until(self, year: int) -> FitData:
        """Return the same harvest, with the indices blank after `year`."""
        return replace(self, indices=tuple(index.until(year) for index in self.indices))
