"""What a scenario came to, as types. The runner builds them, `formats` saves them, and the report reads them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

import numpy as np

from .._core.notices import Notice
from .estimate import Estimate as Estimate
from .estimate import Level as Level
from .estimate import Number as Number
from .estimate import Risk as Risk
from .estimate import Series as Series
from .estimate import Unit as Unit
from .fit_findings import Fit
from .life_table_findings import LifeTable
from .stage_findings import StageRun


@dataclass(frozen=True)
class NoAnswer:
    """Stands for a part that the scenario calls for, but that could not be worked out."""


class Source(StrEnum):
    """The key of `[[observed]]` that gave the growth rate."""

    RATE = "r"
    FIRST_YEAR_SURVIVAL = "first_year_survival"
    INDEX = "index"


class Method(StrEnum):
    """How r_intrinsic was obtained. The equations are those of Gedamke et al. 2007."""

    DEPLETION = "eq. 9"
    TWO_POINTS = "eq. 12"
    REGRESSION = "regression"
    GIVEN = "given"
    FIT = "fit"


class Basis(StrEnum):
    """The growth rate that a result rests on."""

    INTRINSIC = "r_intrinsic"
    CONDITIONAL = "r_conditional"


@dataclass(frozen=True, kw_only=True)
class IndexTrend:
    """The survey series whose trend is an observation's r_achieved."""

    index: str
    from_year: float
    to_year: float
    points: int
    standard_error: float
    readings: list[str]


@dataclass(frozen=True, kw_only=True)
class Observation:
    """The growth seen at one abundance, and what it would be unfished."""

    source: Source
    fished_ages: str
    trend: IndexTrend | None
    r_achieved: Number
    r_conditional: Number
    fishing_mortality: Number
    abundance: Number | None = None
    first_year_survival: Number | None = None
    recruitment_product: Number | None = None
    realised_recruitment_product: Number | None = None


@dataclass(frozen=True, kw_only=True)
class IntrinsicRate:
    """r_intrinsic. An interval that was given may have only one limit."""

    value: float
    method: Method
    lower: float | None
    upper: float | None
    interval_kind: str | None


@dataclass(frozen=True, kw_only=True)
class Feasibility:
    """What a live-bearer's life history allows. `range` is None where no value of r_intrinsic is feasible."""

    first_year_survival_needed: Number
    adult_survival: Number
    upper_bound: Number
    range: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class ResponseCurve:
    """The unfished growth rate at the stable ages, from no abundance to K, with r_intrinsic before any cut."""

    abundance: list[float]
    r_conditional: list[float]


@dataclass(frozen=True, kw_only=True)
class GrowthRates:
    """The argument from the observations to r_intrinsic."""

    observations: Sequence[Observation]
    r_intrinsic: IntrinsicRate | None
    basis_rate: Number
    """The rate that is projected: r_intrinsic after any cut to its upper bound, or without it r_conditional."""
    carrying_capacity: Number
    """NaN where there is none."""
    feasibility: Feasibility | None
    response: str | None
    response_curve: ResponseCurve | None = None
    """For a response other than the logistic."""
    share_at_bound: float = 0.0
    """The share of the draws whose growth is set by the upper bound or by a cap on S0, and not by their r_intrinsic."""

    @property
    def is_mostly_bound(self) -> bool:
        """Whether the median is the bound, so that a distribution fitted to the draws describes the bound."""
        return self.share_at_bound > 0.5

    @property
    def is_only_bound(self) -> bool:
        """Whether both ends of the central 95% are the bound too."""
        return self.share_at_bound >= 0.975


def _amount_text(amount: float) -> str:
    if 1e4 <= amount < 1e12:
        return f"{amount:,.0f}"
    return f"{amount:g}"


def _level_text(level: float | list[float], is_drawn: bool) -> str:
    if is_drawn:
        return f"{_level_text(level, False)} (median)"
    if isinstance(level, list):
        return f"{_amount_text(level[0])} to {_amount_text(level[-1])} by year"
    return _amount_text(level)


@dataclass(frozen=True)
class FishingRule:
    """A fishing mortality: one for all years, or one for each."""

    rate: float | list[float]
    is_drawn: bool = False

    @property
    def level(self) -> str:
        """The rate alone, as text."""
        return _level_text(self.rate, self.is_drawn)

    @property
    def label(self) -> str:
        """As in "F = 0.05"."""
        return f"F = {self.level}"


@dataclass(frozen=True)
class CatchRule:
    """A catch: one for all years, or one for each."""

    amount: float | list[float]
    unit: Unit
    is_drawn: bool = False

    @property
    def label(self) -> str:
        """As in "a catch of 200"."""
        label = f"a catch of {_level_text(self.amount, self.is_drawn)}"
        if self.unit is Unit.WEIGHT:
            return f"{label} in weight"
        return label


HarvestRule: TypeAlias = FishingRule | CatchRule


@dataclass(frozen=True, kw_only=True)
class Supply:
    """How the stock met a catch. Each series has a value for each step, and so none for the last year."""

    fishing_mortality: Series
    shortfall: Series
    years_to_shortfall: Number
    any_shortfall: Risk | None

    @property
    def falls_short(self) -> bool:
        """Whether any trajectory leaves some of the catch untaken."""
        if self.any_shortfall and self.any_shortfall.probability[-1] > 0:
            return True
        return math.isfinite(self.years_to_shortfall.value)


@dataclass(frozen=True, kw_only=True)
class Decline:
    """The decline of mature females over three generations, as a share of the start."""

    share: Number
    years: float
    red_list_threshold: str


@dataclass(frozen=True, kw_only=True)
class Kobe:
    """The share of draws in each year with spawning output above that at MSY, with F below F_MSY, and with both."""

    spawners: list[float]
    fishing: list[float]
    both: list[float]


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """The projection under one harvest rule. The years to a level that is never reached are infinite."""

    harvest: HarvestRule
    fished_ages: str
    total: Series
    target: float | None
    years_to_half_capacity: Number | None
    years_to_target: Number | None
    years_to_quasi_extinction: Number | None
    recovery: Risk | None
    quasi_extinction: Risk | None
    decline: Decline | None
    aggregate_total: list[float] | None
    supply: Supply | None
    kobe: Kobe | None = None

    @property
    def r_achieved(self) -> list[float]:
        """ln(N(t+1)/N(t)), for each step."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.diff(np.log(self.total.value)).tolist()


@dataclass(frozen=True)
class Projection:
    """The alternatives, over the same calendar years."""

    years: list[int]
    alternatives: Sequence[Alternative]
    total_in: Unit = Unit.NUMBERS

    @property
    def has_catch(self) -> bool:
        """Whether any alternative is a catch."""
        return any(isinstance(alternative.harvest, CatchRule) for alternative in self.alternatives)

    def shortfall_text(self, alternative: Alternative) -> str | None:
        """Return a clause on the catch that the stock cannot supply, with the first year; None if it always can."""
        supply = alternative.supply
        if supply is None or not supply.falls_short:
            return None
        text = f"the stock cannot supply {alternative.harvest.label}"
        risk = supply.any_shortfall
        typical = supply.years_to_shortfall.value
        if risk is None or risk.probability[-1] == 0:
            step = int(typical)
            shortfall = _amount_text(float(f"{supply.shortfall.value[step]:.3g}"))
            return f"{text}: it first falls short in year {self.years[step]}, by {shortfall}"
        earliest = self.years[int(np.flatnonzero(risk.probability)[0])]
        text += f" in {100 * risk.probability[-1]:.3g}% of draws: the earliest shortfall is in year {earliest}"
        if math.isfinite(typical):
            text += f", and the typical first one in year {self.years[int(typical)]}"
        return text


@dataclass(frozen=True, kw_only=True)
class StochasticRate:
    """Mean log growth a year: simulated, by Tuljapurkar's approximation, and without chance."""

    simulated: float
    standard_error: float
    tuljapurkar: float
    deterministic: float
    seed: int


@dataclass(frozen=True)
class NoisyGrowth:
    """The unfished stochastic growth rate under `[noise]`, at the density where `basis` holds."""

    basis: Basis
    rate: StochasticRate


@dataclass(frozen=True, kw_only=True)
class Draws:
    """How the Monte Carlo run went."""

    count: int
    seed: int
    impossible: dict[str, int]
    """The draws that are in no summary, by the rule that they broke."""
    not_projected: dict[str, int]
    """The possible draws that have no trajectory, likewise."""
    quantile_error: float
    drivers: dict[str, dict[str, float]]
    """For each result, each input's rank correlation with it."""


@dataclass(frozen=True, kw_only=True)
class ProductionPrior:
    """r_intrinsic in the forms that assessment models take; see `uncertainty.Prior`."""

    jabba: tuple[float, float]
    jabba_yearly: tuple[float, float]
    spict: tuple[float, float, int]
    shape: float
    dropped: int
    steepness_beverton_holt: Number
    steepness_ricker: Number
    generation_time: Number

    @property
    def depletion_at_msy(self) -> float:
        """B_MSY/K of the shape, which is what JABBA takes in its place."""
        return self.shape ** (-1 / (self.shape - 1))


class Limit(StrEnum):
    """The harvest limits that have an interval."""

    CRITICAL = "critical_fishing_mortality"
    EXTINCTION = "extinction_fishing_mortality"
    F_MSY = "f_msy"
    MSY = "msy"
    ABUNDANCE_AT_MSY = "abundance_at_msy"
    SPAWNING_POTENTIAL_RATIO = "spawning_potential_ratio"
    YOUNGEST_FIRST_CAPTURE = "youngest_age_at_first_capture"
    """Infinity if no age will do."""
    OLDEST_LAST_CAPTURE = "oldest_age_at_last_capture"
    """Minus infinity if no age will do."""


@dataclass(frozen=True, kw_only=True)
class YieldCurve:
    """The equilibrium at each of several F. A very long life is not checked for stability."""

    fishing_mortality: list[float]
    abundance: list[float]
    catch: list[float]
    spawning_potential_ratio: list[float]
    stable: list[bool] | None = None


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    """The equilibrium at one F."""

    abundance: float
    catch: float
    stable: bool


@dataclass(frozen=True, kw_only=True)
class Edge:
    """The equilibrium under an age limit, at the inputs' medians. The abundance is NaN where there is no K."""

    abundance: float
    share_of_capacity: float


@dataclass(frozen=True, kw_only=True)
class HoenigGruberCurve:
    """The first-year survival that each F needs for equilibrium, and the F at which that is adult survival."""

    upper_limit: float
    adult_survival: float
    fishing_mortality: list[float]
    first_year_survival: list[float]


@dataclass(frozen=True, kw_only=True)
class RebuildingLimit:
    """The highest F or catch that rebuilds: NaN if not even none does, and for F infinity if any does."""

    highest: float
    probability: float
    standard_error: float


@dataclass(frozen=True, kw_only=True)
class RebuildingPlan:
    """The most harvest that leaves the stock at or above `target` after `years`."""

    target: float
    target_is: Level = Level.FIXED
    years: int
    wanted_probability: float
    fishing_mortality: RebuildingLimit
    catch: RebuildingLimit | None
    """None in a stored result that has none."""
    unfished_probability: float
    trajectories: int
    seed: int | None


@dataclass(frozen=True, kw_only=True)
class HarvestLimits:
    """The limits, each with its interval, and the curves at the inputs' medians."""

    basis: Basis
    fishing_mortality: float | None
    """The F of the age limits, the slot map, the equilibrium and the spawning potential ratio."""
    draws: int
    catch_in: Unit
    limits: dict[Limit, Number]
    yield_curve: YieldCurve | None
    stable_at_msy: bool | None
    equilibrium: Equilibrium | None
    slot_map: list[list[float]] | None
    hoenig_gruber: HoenigGruberCurve | None
    rebuilding: RebuildingPlan | None
    fished_ages: str | None = None
    """None in a stored result that does not say."""
    fishing_mortality_is_drawn: bool = False
    monte_carlo_error: float = 0.0
    """The standard error of the probability at which a median stands, from the number of `draws`."""
    edges: dict[Limit, Edge] = field(default_factory=dict)
    """For each age limit that there is, what it leaves."""


@dataclass(frozen=True, kw_only=True)
class MatrixProjection:
    """The total by year under random matrices."""

    total: Series
    draws: int
    quantile_error: float
    quasi_extinction: Risk | None


@dataclass(frozen=True)
class RandomMatrixRun:
    """The stochastic growth rate of `[random_matrices]` and, given a start, their projection."""

    growth: StochasticRate
    projection: MatrixProjection | None


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Everything that a scenario came to. A part that it does not call for is None."""

    name: str
    version: str
    inputs: dict[str, str]
    seed: int | None = None
    notices: Sequence[Notice] = ()
    fit: Fit | None = None
    growth_rates: GrowthRates | None = None
    life_table: LifeTable | None = None
    projection: Projection | None = None
    noisy_growth: NoisyGrowth | NoAnswer | None = None
    draws: Draws | None = None
    prior: ProductionPrior | NoAnswer | None = None
    harvest: HarvestLimits | None = None
    random_matrices: RandomMatrixRun | None = None
    stages: StageRun | None = None
