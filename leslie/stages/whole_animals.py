"""A step in which each animal survives, moves and breeds by its own luck."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._core.errors import InputError
from .formulas import Numbers
from .transitions import ROUNDING, Part, Transitions

_COUNTABLE = 1e15  # past this a count is taken at its mean, from which it differs by under 1e-7


@dataclass(frozen=True)
class WholeAnimals:
    """Multinomial survival, and births that are Poisson, or at most one to a parent. The two are independent."""

    model: Transitions
    single_births: bool
    random: np.random.Generator

    def step(self, values: Sequence[Numbers], numbers: Sequence[Numbers]) -> list[Numbers]:
        """Return the next year's counts."""
        after = [0 * own for own in numbers]
        # A multinomial is a row of binomials, each of the animals that are left, with the chance that is left.
        unplaced = list(numbers)
        chance_left: list[Numbers] = [np.asarray(1.0)] * len(numbers)
        for entry, value in zip(self.model.entries, values, strict=True):
            stage = entry.column
            if entry.part is Part.SURVIVAL:
                arrivals = self.survivors(unplaced[stage], value / np.maximum(chance_left[stage], 1e-300))
                unplaced[stage] = unplaced[stage] - arrivals
                chance_left[stage] = chance_left[stage] - value
            elif not self.single_births:
                arrivals = self._young(numbers[stage] * value)
            elif np.any(value > 1 + ROUNDING):
                raise InputError(f"{self.model.place(entry)} is above 1, so single_births cannot give that many young")
            else:
                arrivals = self.survivors(numbers[stage], value)
            after[entry.row] = after[entry.row] + arrivals
        return after

    def survivors(self, counts: Numbers, chance: Numbers) -> Numbers:
        """Return a binomial count."""
        chance = np.clip(chance, 0, 1)
        mean = counts * chance
        countable = (counts < _COUNTABLE) & np.isfinite(mean)
        drawn = self.random.binomial(np.where(countable, counts, 0).astype(np.int64), np.where(countable, chance, 0))
        return np.where(countable, drawn, mean)

    def _young(self, mean: Numbers) -> Numbers:
        countable = mean < _COUNTABLE
        return np.where(countable, self.random.poisson(np.where(countable, mean, 0)), mean)
