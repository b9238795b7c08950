"""A number with its interval, a probability by year, and the unit that it is counted in."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Generic, TypeAlias, TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True)
class Estimate(Generic[Value]):
    """A number, or a list of them by year, with the limits of its central 95% where it was drawn."""

    value: Value
    lower: Value | None = None
    upper: Value | None = None

    @property
    def limits(self) -> tuple[Value, Value]:
        """The lower and upper limits; without draws, the value twice."""
        if self.lower is None or self.upper is None:
            return self.value, self.value
        return self.lower, self.upper


Number: TypeAlias = Estimate[float]
Series: TypeAlias = Estimate[list[float]]


class Unit(StrEnum):
    """What a catch is counted in."""

    NUMBERS = "numbers"
    WEIGHT = "weight"


class Level(StrEnum):
    """What a target or a threshold is. Where draws differ in it, each is held to its own; the median is shown."""

    FIXED = "fixed"
    DRAWN = "drawn"
    HALF_CAPACITY = "half of K"
    """Where K is drawn."""
    SPAWNERS_AT_MSY = "the spawning output at MSY"


@dataclass(frozen=True)
class Risk:
    """The probability of having crossed a threshold by each year, with its Monte Carlo error."""

    threshold: float
    probability: list[float]
    standard_error: list[float]
    threshold_is: Level = Level.FIXED
