"""Fit the age-structured logistic model straight to an index series, as Gedamke et al. 2007 propose."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from .._core.display import Record
from .._core.errors import InputError
from .._core.notices import collected_notices, notify, public
from .._core.parameters import OPEN_PROBABILITY, Floats, Parameter, Values, constant, single
from ..density.population import Population
from ..density.regression import t_quantile
from ..density.responses import Logistic
from ..life import Fishing, LifeHistory
from ..life.fishing import CheckedFishing
from ..life.operands import Model, fishing_of, vital_rates
from ..matrix.solve import check_first_year, first_year_for
from ..projection.life_histories import project_population
from ..projection.request import Request
from .profile_likelihood import Surface
from .series import by_year, positive_index

LOWEST_R, HIGHEST_R = 1e-4, 3.0
_K_RANGE = 10.0  # an interval wider than this factor does not identify K
_MOST_YEARS = 2000
_DECISIVE = 30.0  # twice the gain in log-likelihood that a cycling trajectory must bring
_UNIT = Logistic(1.0, 1.0)


@dataclass(frozen=True, repr=False)
class IndexFit(Record):
    """The estimates with their profile-likelihood intervals. K is NaN where the series cannot identify it.

    Attributes
    ----------
    r_intrinsic, lower, upper
        The unfished growth rate at very low abundance, per year, and the limits of its interval.
    carrying_capacity, carrying_capacity_lower, carrying_capacity_upper
        K and its limits, in the index's unit. K is NaN where they span a factor of 10 or more.
    initial, initial_lower, initial_upper
        The abundance in the first year and its limits, in the index's unit.
    sigma
        The standard deviation of ln index about the fit.
    confidence
        The coverage of the intervals, between 0 and 1: 0.95, and not 95.
    points
        The number of years with a value that was fitted.
    years, index, fitted
        Every year from the first to the last, the index with NaN where it is missing, and the fit.
    """

    r_intrinsic: float
    lower: float
    upper: float
    carrying_capacity: float
    carrying_capacity_lower: float
    carrying_capacity_upper: float
    initial: float
    initial_lower: float
    initial_upper: float
    sigma: float
    confidence: float
    points: int
    years: Floats = field(repr=False)
    index: Floats = field(repr=False)
    fitted: Floats = field(repr=False)


@public
def fit_index(
    life: LifeHistory,
    index: Values,
    *,
    fishing: Fishing | None = None,
    years: Values | None = None,
    zeros: str = "refuse",
    confidence: float = 0.95,
) -> IndexFit:
    """Fit the age-structured logistic model to an index, as Gedamke et al. 2007 propose.

    It estimates r_intrinsic, the carrying capacity K in index units and the starting abundance, with lognormal error in
    the index. All scatter is taken as survey error, so where recruitment varies the intervals are too narrow.

    Parameters
    ----------
    life
        One life history, and not a batch.
    index
        One value a year, NaN where missing; or give its `years`. It is taken to count females aged 1 and up, which
        start at the stable ages. At least five values must be above 0.
    fishing
        The fishing during the series; by default none. Its rate is one number, or one for each year or each step
        between them.
    years
        The year of each value. By default they are the series' own `year` index or coordinate, and otherwise 0, 1, ...,
        which closes up any gap.
    zeros
        What to do with a zero, which has no logarithm: "refuse" it, or "drop" it with a warning. Dropping makes the low
        years look better than they were.
    confidence
        The coverage of the intervals, between 0 and 1: 0.95, and not 95.

    Returns
    -------
    The three estimates with their profile-likelihood intervals, and the fitted series.

    See Also
    --------
    leslie.study.fit_population : Catch and several indices, with process noise and priors.
    """
    confidence = single("confidence", confidence, OPEN_PROBABILITY)
    times, values, _ = by_year("index", index, years)
    values = positive_index(times, values, zeros, 5)
    if np.any(np.diff(times) % 1) or times[-1] - times[0] > _MOST_YEARS:
        raise InputError(f"the years of the index must be whole years apart, and span at most {_MOST_YEARS:,}")
    calendar = np.arange(times[0], times[-1] + 0.5)
    series = np.full(len(calendar), np.nan)
    series[np.rint(times - times[0]).astype(int)] = values
    by_step = _by_step(fishing_of(vital_rates(life), fishing), calendar)
    if life.shape or any(p.shape for p in by_step.parameters if p is not by_step.rate):
        raise InputError("fit_index takes one life history and one pattern of fishing, not a batch")
    population = Population.of(life, _UNIT)

    log_totals = partial(_log_totals, population, by_step, len(calendar) - 1)
    ceiling = _cycles_set_in(population)
    surface = Surface(log_totals, np.log(series), math.log(LOWEST_R), ceiling)
    if surface.best[0] >= ceiling and ceiling < math.log(HIGHEST_R):
        wider = Surface(log_totals, np.log(series), math.log(LOWEST_R), math.log(HIGHEST_R))
        if surface.points * math.log(surface.least / max(wider.least, 1e-300)) > _DECISIVE:
            surface = wider
            notify(
                "life_history_cycles",
                f"past an r_intrinsic of {math.exp(ceiling):.2g} this life history cycles, and its cycles can fit "
                "noise, so the intervals may be too narrow",
            )
    freedom = surface.points - 3
    limits = np.exp(surface.limits(1 + t_quantile(confidence, freedom) ** 2 / freedom)).tolist()
    r, start, capacity = np.exp(surface.best).tolist()
    fitted = capacity * np.exp(log_totals(surface.best[:1], surface.best[1:2] - surface.best[2:])[0])
    _check(life, r, limits[0], surface)
    if not limits[2][1] < _K_RANGE * limits[2][0]:
        notify(
            "capacity_not_identified",
            "the series cannot identify the carrying capacity K, as it never levels off at an abundance that "
            "density sets; "
            f"it shows only that K is above {limits[2][0]:.3g}",
        )
        capacity = math.nan
    elif fitted.max() < capacity / 2:
        notify(
            "capacity_extrapolated",
            f"the series reaches only {fitted.max() / capacity:.0%} of the fitted carrying capacity K, which is "
            "an extrapolation",
        )
    return IndexFit(
        r, limits[0][0], limits[0][1],
        capacity, limits[2][0], limits[2][1],
        start, limits[1][0], limits[1][1],
        math.sqrt(surface.least / freedom), confidence, surface.points, calendar, series, fitted,
    )  # fmt: skip


def _log_totals(
    population: Population, fishing: CheckedFishing | None, years: int, log_r: Floats, log_depletion: Floats
) -> Floats:
    population = population.with_r_intrinsic(np.exp(log_r))
    with collected_notices(), np.errstate(divide="ignore", invalid="ignore"):
        return np.log(project_population(population, fishing, None, Request(years, np.exp(log_depletion)))["total"])


def _cycles_set_in(population: Population) -> float:
    """Return the ln r past which a small disturbance of the unfished equilibrium grows over a century.

    There, some cycle or chaotic trajectory matches any noise, so the search stays below unless the series demands more.
    """
    rates = np.linspace(math.log(0.05), math.log(HIGHEST_R), 128)
    calm = np.abs(_log_totals(population, None, 100, rates, np.full(len(rates), -1e-6))[:, 70:]).max(axis=-1) < 1e-6
    return float(rates[-1] if calm.all() else rates[max(int(np.argmin(calm)) - 1, 0)])


def _by_step(fishing: CheckedFishing, calendar: Floats) -> CheckedFishing:
    """Return the fishing with one rate, or one for each step of the series."""
    rate = fishing.rate
    steps = len(calendar) - 1
    if not rate.shape:
        return fishing
    if len(rate.shape) > 1 or rate.dims not in (None, ("year",)):
        raise InputError("the fishing rate must be one number, or one a year")
    values = rate.values[:, 0]
    if "year" in rate.coords and calendar[0] != 0:
        known = dict(zip(rate.coords["year"].values.tolist(), values, strict=True))
        values = np.array([known.get(year, np.nan) for year in calendar[:-1]])
    if len(values) not in (steps, steps + 1):
        raise InputError(
            f"the fishing rate has {len(values)} values; a series of {steps + 1} years needs {steps}, or one "
            "for each year"
        )
    if np.isnan(values[:steps]).any():
        raise InputError(f"the fishing rate for year {calendar[np.argmax(np.isnan(values))]:g} is missing")
    return fishing.at_rate(Parameter(rate.name, values[:steps, None], ("year",)))


def _check(life: LifeHistory, r: float, limits: list[float], surface: Surface) -> None:
    low, high = np.exp(surface.rates)
    if not surface.converged or not low * 1.001 < r < high / 1.001:
        notify(
            "not_converged",
            f"the fit does not converge to an r_intrinsic between {low:g} and {high:.2g}; do not use its estimates",
        )
    elif limits[0] == 0 or math.isinf(limits[1]):
        notify(
            "r_intrinsic_not_bounded",
            "the series does not bound r_intrinsic on both sides; it needs a stretch of growth at low abundance",
        )
    else:
        model = Model(life)
        check_first_year(model, first_year_for(model, constant("r", r)))
    if surface.streaky:
        notify(
            "residuals_in_streaks",
            "the residuals run in streaks, so the model or the fishing rates are off and the intervals are too narrow",
        )
