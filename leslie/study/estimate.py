"""A number with its interval, and the unit that it is counted in."""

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
