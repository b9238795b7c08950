"""What a scenario's life table came to, as types."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from .estimate import Number


class Statistic(StrEnum):
    """What a life table gives, under the names that `analyze` has for them."""

    EIGENVALUE = "dominant_eigenvalue"
    GROWTH_RATE = "growth_rate"
    NET_REPRODUCTIVE_RATE = "net_reproductive_rate"
    GENERATION_TIME = "generation_time"
    FERTILITY_ELASTICITY = "fertility_elasticity"
    JUVENILE_ELASTICITY = "juvenile_survival_elasticity"
    ADULT_ELASTICITY = "adult_survival_elasticity"


class FirstYear(StrEnum):
    """Where the table's S0 comes from, which says what kind of r it gives."""

    FROM_MORTALITY = "natural_mortality"
    GIVEN = "given"
    FROM_OBSERVATION = "observed"
    FROM_R_INTRINSIC = "r_intrinsic"


@dataclass(frozen=True, kw_only=True)
class LifeTableRow:
    """The statistics under one F, which is the median if it is drawn."""

    fishing_mortality: float
    is_drawn: bool
    statistics: dict[Statistic, Number]
    share_declining: float | None
    """The share of the possible draws with λ below 1. None where no input is drawn."""


@dataclass(frozen=True)
class EstimatorDraws:
    """The possible draws that took one estimator of natural mortality, and their unfished λ."""

    draws: int
    dominant_eigenvalue: Number


@dataclass(frozen=True, kw_only=True)
class LifeTable:
    """The population at its stable ages, with S0 held: unfished, and under each F."""

    first_year: FirstYear
    unfished: LifeTableRow
    fished: Sequence[LifeTableRow]
    fished_ages: str | None
    by_estimator: dict[str, EstimatorDraws]
    """Empty unless the estimator is drawn from a list."""

    @property
    def rows(self) -> list[LifeTableRow]:
        """The unfished row, and then the others."""
        return [self.unfished, *self.fished]

    @property
    def basis(self) -> str:
        """The name of the unfished r."""
        return "r_intrinsic" if self.first_year is FirstYear.FROM_R_INTRINSIC else "r_conditional"
