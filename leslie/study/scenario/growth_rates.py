"""The argument itself: observations, then r_conditional, r_intrinsic and what the life history allows."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from ... import density
from ..._core.errors import InputError, reject, screening
from ..._core.inputs import checked
from ..._core.notices import collected_notices, notify, notify_where
from ..._core.parameters import NOT_NEGATIVE, POSITIVE, PROBABILITY, Floats, Values, number
from ...density.population import Population
from ...life import LifeHistory
from ...life.history import life_history_of
from ...life.operands import Model, vital_rates
from ...matrix.solve import check_first_year, first_year_for, growth_rate, solve_recruitment_product
from . import model_building
from .reading import REGRESSION_ERROR, Scenario, under
from .schema import Density, Observed

_TRIAL_DRAWS = 4096


class Chain:
    """Worked out for one value of each uncertain input, or for an array of draws."""

    def __init__(self, scenario: Scenario, values: dict[str, Any]) -> None:
        spec: Any = scenario.at(values)
        self.spec = spec
        given: Density = self.spec.density
        with under("life_history"):
            self.life = model_building.life_history(self.spec.life_history)
        self.vital_rates = vital_rates(self.life)
        if "life_history.max_age" in values:
            self.spec = model_building.cut_to_lifespan(self.spec, self.life)
        self.observed = []
        for position, observed in enumerate(self.spec.observed, 1):
            with under(f"observed.{position}"):
                self.observed.append(self._observation(observed))
        self.regression: density.Regression | None = None
        self.method: str | None = None
        self.r_intrinsic: Values = None
        self.capacity: Values = None
        if given.carrying_capacity is not None:
            self.capacity = number("density.carrying_capacity", given.carrying_capacity, POSITIVE).values[..., 0]
        self._extrapolate(given, values.get(REGRESSION_ERROR, 0.0))
        self.feasibility: dict[str, Floats] = {}
        self.r_projected: Values = self.r_intrinsic
        self.r_conditional: Values = self.observed[-1]["r_conditional"] if self.observed else None
        if self.r_intrinsic is not None:
            self._check_feasibility()
        else:
            self._without_r_intrinsic(given)

    def _observation(self, observed: Observed) -> dict[str, Floats]:
        life, rate = self.life, observed.r
        fishing = model_building.fishing(observed.fishing_mortality, observed, life)
        if rate is None:
            survival = number("first_year_survival", observed.first_year_survival, PROBABILITY).values[..., 0]
            rate = np.asarray(growth_rate(life.with_first_year_survival(survival), fishing))
        found = {"r_achieved": rate, "r_conditional": density.r_conditional(life, rate, fishing)}
        found["fishing_mortality"] = observed.fishing_mortality
        if observed.abundance is not None:
            found["abundance"] = number("abundance", observed.abundance, NOT_NEGATIVE).values[..., 0]
        if (
            not (self.vital_rates.assumes("fecundity") or self.vital_rates.assumes("egg_survival"))
            or self.vital_rates.has_followers
        ):
            found["first_year_survival"] = self.first_year_for(rate, fishing)
        if life.egg_stage:
            solved = self._with_first_year(found["first_year_survival"]) if self.vital_rates.has_followers else life
            product = np.asarray(solve_recruitment_product(solved, rate, fishing))
            exposure = (
                Model(life, fishing).rates().fishing[..., 0] + observed.fishing_mortality * checked(fishing).takes_eggs
            )
            found |= {"recruitment_product": product, "realised_recruitment_product": product * np.exp(-exposure)}
        return {name: np.asarray(value) for name, value in found.items()}

    def first_year_for(self, r: Values, fishing: Any = None) -> Floats:
        """Return the S0 that gives r, with no comment."""
        rate = number("r", r)
        return first_year_for(Model(self.life, fishing, rate), rate)

    def _with_first_year(self, first_year: Floats) -> LifeHistory:
        solved = number("first_year_survival", first_year, NOT_NEGATIVE)
        return life_history_of(self.vital_rates.with_first_year_survival(solved).as_if_given())

    def growing_at(self, r: Values) -> LifeHistory:
        """Return the life history with the recruitment that gives r unfished."""
        return self._with_first_year(self.first_year_for(r))

    def _extrapolate(self, given: Density, error: Values) -> None:
        count, implied = len(self.observed), None
        if given.r_intrinsic is not None:
            self.method, self.r_intrinsic = "given", np.asarray(given.r_intrinsic)
            notify_where(
                "r_intrinsic_not_positive",
                self.r_intrinsic <= 0,
                lambda i: "r_intrinsic is not above 0: such a population could not persist even unfished",
            )
            if count:
                notify(
                    "observations_not_used", "r_intrinsic is taken as given under [density], and not from [[observed]]"
                )
        elif count == 1 and self.capacity is not None:
            size, capacity = np.broadcast_arrays(self.observed[0]["abundance"], self.capacity)
            if np.any(crowded := size >= capacity):
                reject(
                    crowded,
                    "abundance must be below carrying_capacity",
                    lambda i: (
                        f"observed.1.abundance is {size[i]:g}; for eq. 9 it must be below "
                        f"density.carrying_capacity, K, which is {capacity[i]:g}"
                    ),
                )
            depletion = np.where(crowded, np.nan, size / capacity)
            self.method, self.r_intrinsic = (
                "eq. 9",
                np.asarray(density.r_intrinsic_from_depletion(self.observed[0]["r_conditional"], depletion)),
            )
            notify_where(
                "observation_near_capacity",
                depletion > 0.8,
                lambda i: (
                    f"the observation is at {depletion[i]:.0%} of K, so eq. 9 multiplies any error in it by "
                    f"{1 / (1 - depletion[i]):.0f}"
                ),
            )
        elif count > 1:
            with under("observed"):
                implied = self._fit_line(given, error)
        if given.response != "logistic" and self.method not in (None, "given") and given.degree == 1:
            notify(
                "straight_line_assumed",
                f"r_intrinsic comes from a straight line in abundance, which the {given.response} response "
                "follows only roughly",
            )
        if self.capacity is None:
            self.capacity = implied
        elif implied is not None:
            ratio = np.asarray(implied / self.capacity)
            notify_where(
                "capacity_disagrees",
                np.abs(np.log(ratio)) > math.log(1.5),
                lambda i: (
                    f"the observations put K at {ratio[i]:.2g} times the carrying_capacity that is given and used"
                ),
            )

    def _fit_line(self, given: Density, error: Values) -> Floats:
        """Set r_intrinsic from two or more observations, and return the K that they imply."""
        rates, sizes = (
            model_building.stacked([item[name] for item in self.observed]) for name in ("r_conditional", "abundance")
        )
        assert rates is not None and sizes is not None
        if len(self.observed) == 2:
            self.method, self.r_intrinsic = "eq. 12", np.asarray(density.r_intrinsic_two_point(rates, sizes))
            with np.errstate(divide="ignore", invalid="ignore"):
                zero = -self.r_intrinsic * np.diff(sizes)[..., 0] / np.diff(rates)[..., 0]
            return np.where((self.r_intrinsic > 0) & (zero > 0) & np.isfinite(zero), zero, np.nan)
        weights = (
            None
            if self.spec.observed[0].weight is None
            else model_building.stacked([item.weight for item in self.spec.observed])
        )
        self.regression = fit = density.r_intrinsic_regression(rates, sizes, degree=given.degree, weights=weights)
        self.method, self.r_intrinsic = "regression", np.asarray(fit.r_intrinsic + fit.standard_error * error)
        return np.asarray(fit.carrying_capacity)

    def _check_feasibility(self) -> None:
        life, rate = self.life, number("r_intrinsic", self.r_intrinsic)
        if life.egg_stage:
            if not self.vital_rates.assumes("fecundity"):
                model = Model(life, None, rate)
                check_first_year(model, first_year_for(model, rate))
            return
        found = density.feasibility(life, self.r_intrinsic)
        self.feasibility = {
            name: np.asarray(getattr(found, name))
            for name in ("first_year_survival_needed", "adult_survival", "upper_bound")
        }
        r, bound = np.broadcast_arrays(self.r_intrinsic, self.feasibility["upper_bound"])
        self.r_projected = np.minimum(r, bound)
        notify_where(
            "r_intrinsic_cut_to_bound",
            r > bound,
            lambda i: (
                f"r_intrinsic ({r[i]:.3g}) is above the upper bound ({bound[i]:.3g}), and is cut to it for "
                "projections and limits"
            ),
        )
        notify_where(
            "upper_bound_not_positive",
            (bound <= 0) & (r > 0),
            lambda i: (
                "even with S0 equal to adult survival the population declines, so the life history is implausible"
            ),
        )

    def _without_r_intrinsic(self, given: Density) -> None:
        if idle := given.model_fields_set:
            raise InputError(
                f"density.{min(idle)} needs r_intrinsic: give density.r_intrinsic, or [[observed]] with an "
                "abundance and carrying_capacity"
            )
        if self.r_conditional is None:
            if self.vital_rates.assumes("first_year_survival") or self.vital_rates.assumes("fecundity"):
                raise InputError(
                    "there is no growth rate to start from; give [[observed]], density.r_intrinsic or "
                    "life_history.first_year_survival"
                )
            self.r_conditional = np.asarray(growth_rate(self.life))
        notify(
            "only_r_conditional",
            "there is only r_conditional, which holds at the density where it was measured and is not the maximum; "
            "for r_intrinsic, give an observation's abundance with density.carrying_capacity, or a second observation",
        )

    @property
    def basis(self) -> str:
        """The name of the rate that limits rest on."""
        return "r_conditional" if self.r_intrinsic is None else "r_intrinsic"

    @property
    def basis_rate(self) -> Values:
        """That rate, after any cut to the upper bound."""
        return self.r_conditional if self.r_intrinsic is None else self.r_projected

    @cached_property
    def population(self) -> Population:
        """The population that limits and priors ask. Where K is unknown, abundance is a share of it."""
        if self.r_intrinsic is None:
            return Population.of(self.growing_at(self.r_conditional), None)
        capacity = np.nan if self.capacity is None else self.capacity
        with under("density"):
            if not self.spec.density.response_class.needs_carrying_capacity():
                capacity = np.where(np.isnan(capacity), 1.0, capacity)
            elif np.all(np.isnan(capacity)):
                raise InputError(f"carrying_capacity is missing; the {self.spec.density.response} response needs it")
            return model_building.population(self.life, self.spec.density, self.r_projected, capacity)

    @cached_property
    def dynamics(self) -> Population:
        """The population to project."""
        if self.r_intrinsic is None:
            if self.spec.noise and self.spec.noise.demographic:
                self.vital_rates.need_fecundity("demographic noise")
            notify(
                "no_density_dependence",
                "without r_intrinsic there is no density dependence: growth goes on at r_conditional, whatever "
                "the abundance",
            )
            return self.population
        if self.capacity is None or np.all(np.isnan(self.capacity)):
            raise InputError(
                "density.carrying_capacity is missing, and no observations imply one; a projection or a yield needs it"
            )
        notify_where(
            "r_intrinsic_negative",
            self.r_projected < 0,
            lambda i: "where r_intrinsic is below 0, the projection declines at that rate with no density dependence",
        )
        return self.population_at_scale

    @cached_property
    def population_at_scale(self) -> Population:
        """The population with its own K, which is NaN in a draw that has none."""
        with under("density"):
            return model_building.population(self.life, self.spec.density, self.r_projected, self.capacity)

    @cached_property
    def generation_time(self) -> Floats:
        """The mean age of mothers in the level, unfished population."""
        return Population.logistic(self.life, 0.0).generation_time

    def rates(self) -> dict[str, Floats]:
        """Return every number of the argument under one key each."""
        found = {f"observed.{i}.{name}": value for i, item in enumerate(self.observed) for name, value in item.items()}
        found |= {f"feasibility.{name}": value for name, value in self.feasibility.items()}
        others = {"r_intrinsic": self.r_intrinsic, "r_projected": self.r_projected, "r_conditional": self.r_conditional}
        return found | {name: value for name, value in others.items() if value is not None}


def possible_draws(rates: dict[str, Floats], size: int) -> Any:
    """Return which draws have every one of a chain's rates."""
    return ~np.any([np.broadcast_to(np.isnan(draws), size) for draws in rates.values()], axis=0)


def central_chain(scenario: Scenario) -> Chain:
    """Return the chain at the inputs' medians or, where those are impossible, at the medians of possible draws."""
    try:
        return Chain(scenario, scenario.sampler.medians())
    except InputError:
        if not scenario.has_distributions:
            raise
        draws = scenario.sampler(0, _TRIAL_DRAWS)
        with collected_notices(), screening():
            possible = possible_draws(Chain(scenario, draws).rates(), _TRIAL_DRAWS)
        if not possible.any():
            raise
        return Chain(scenario, {name: float(np.median(values[possible])) for name, values in draws.items()})
