"""The argument itself: observations, then r_conditional, r_intrinsic and what the life history allows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypedDict, cast

import numpy as np

from ... import density
from ..._core.errors import InputError, reject, screening
from ..._core.inputs import checked
from ..._core.notices import collected_notices, notify, notify_where
from ..._core.parameters import NOT_NEGATIVE, POSITIVE, PROBABILITY, Floats, Mask, Parameter, Values, number
from ...density.extrapolation import Curve, Point
from ...density.population import Population, mean_at_capacity
from ...life import Fishing, LifeHistory
from ...life.history import life_history_of
from ...life.operands import Model, vital_rates
from ...matrix.solve import (
    check_first_year,
    first_year_for,
    growth_rate,
    solve_recruitment_product,
    with_followers_fixed,
)
from ...projection.noise import CheckedNoise
from ..findings import Basis, Method
from . import extrapolating, model_building
from .extrapolating import Extrapolation, Line
from .fished_lengths import with_lengths_as_ages
from .keys import FromFit
from .reading import Scenario, under
from .schema import Density, Harvest, Observed, Projection

_TRIAL_DRAWS = 4096
UNBOUNDED = 1e200
"""Stands for the K of a draw whose observations imply none. No abundance comes near it, nor near half of it."""


class Start(TypedDict):
    """The initial abundance of a projection: a total, or the numbers by age."""

    initial: Values | None
    initial_by_age: Values | None


class Chain:
    """Worked out for one value of each uncertain input, or for an array of draws."""

    def __init__(self, scenario: Scenario, values: Mapping[str, Values]) -> None:
        spec: Any = scenario.at(values)
        self.spec = spec
        self.values = dict(values)
        given: Density = spec.density
        with under("life_history"):
            self.life = model_building.life_history(spec.life_history)
        self.vital_rates = vital_rates(self.life)
        if model_building.draws_max_age(scenario.written_distributions):
            self.spec = model_building.cut_to_lifespan(spec, self.life)
        self.spec = with_lengths_as_ages(self.spec, self.vital_rates)
        self.spec = self.spec.model_copy(
            update={
                "observed": [self._with_fishing(item, position) for position, item in enumerate(self.spec.observed, 1)]
            }
        )
        self.observed = []
        for position, observed in enumerate(self.spec.observed, 1):
            with under(f"observed.{position}"):
                self.observed.append(self._observation(observed))

        self.capacity: Floats | None = None
        if spec.fit is not None:
            self.capacity = np.asarray(values[FromFit.UNFISHED_SIZE])
        elif given.carrying_capacity is not None:
            self.capacity = number("density.carrying_capacity", given.carrying_capacity, POSITIVE).values[..., 0]
        self.has_no_capacity: Mask = np.zeros((), dtype=bool)
        self.line: Line | None = None
        self.extrapolation = self._extrapolated(scenario, values)
        self.feasibility: dict[str, Floats] = {}
        self.r_conditional: Floats | None = self.observed[-1]["r_conditional"] if self.observed else None
        self.r_intrinsic: Floats | None = None
        self.r_projected: Floats | None = None
        if self.extrapolation is None:
            self._without_r_intrinsic(given)
        else:
            self.r_intrinsic = self.r_projected = self.extrapolation.r_intrinsic
            self._settle_capacity(self.extrapolation)
            self._check_feasibility()

    @cached_property
    def _compensating_life(self) -> LifeHistory:
        """The life history whose S0 stands for recruitment. Where density acts on fecundity, no age follows that."""
        if self.spec.density.acts_on != "fecundity":
            return self.life
        return life_history_of(with_followers_fixed(self.vital_rates))

    def _with_fishing(self, observed: Observed, position: int) -> Observed:
        """Where Z is given, take F as Z less this draw's M of adults."""
        if observed.total_mortality is None:
            return observed
        key = f"observed.{position}.total_mortality"
        given = number(key, observed.total_mortality, NOT_NEGATIVE).values[..., 0]
        total, natural = np.broadcast_arrays(given, -np.log(self.life.adult_survival))
        if np.any(below := total < natural - 1e-12):
            reject(
                below,
                "total_mortality must not be below natural mortality",
                lambda i: (
                    f"{key} is {total[i]:g}; it must not be below the natural mortality of adults, {natural[i]:g}"
                ),
            )
        rate = np.where(below, np.nan, np.maximum(total - natural, 0))
        if observed.selectivity is not None or observed.to_age is not None:
            notify(
                "total_mortality_of_some_ages",
                f"{key} is taken as the Z of the most heavily fished ages, with the natural mortality of adults",
            )
        if (selectivity := model_building.fished_ages(observed, self.life)["selectivity"]) is not None:
            highest = cast("Floats", selectivity).max(axis=-1)
            rate = rate / np.where(highest > 0, highest, 1.0)
        return observed.model_copy(update={"fishing_mortality": rate[()]})

    def _fishing(self, observed: Observed) -> Fishing:
        return model_building.fishing(observed.fishing_mortality, observed, self.life)

    def _observation(self, observed: Observed) -> dict[str, Floats]:
        life = self.life
        rates = self.vital_rates
        fishing = self._fishing(observed)
        r_achieved = observed.r
        if r_achieved is None:
            survival = number("first_year_survival", observed.first_year_survival, PROBABILITY).values[..., 0]
            r_achieved = np.asarray(growth_rate(life.with_first_year_survival(survival), fishing))
        found = {
            "r_achieved": r_achieved,
            "r_conditional": density.r_conditional(self._compensating_life, r_achieved, fishing),
            "fishing_mortality": observed.fishing_mortality,
        }
        if observed.abundance is not None:
            found["abundance"] = number("abundance", observed.abundance, NOT_NEGATIVE).values[..., 0]
        if rates.has_followers or not (rates.assumes("fecundity") or rates.assumes("egg_survival")):
            found["first_year_survival"] = self._first_year_for(r_achieved, fishing)
        if life.egg_stage:
            solved = self._with_first_year(found["first_year_survival"]) if rates.has_followers else life
            product = np.asarray(solve_recruitment_product(solved, r_achieved, fishing))
            exposure = Model(life, fishing).rates().fishing[..., 0]
            if checked(fishing).takes_eggs:
                exposure = exposure + observed.fishing_mortality
            found["recruitment_product"] = product
            found["realised_recruitment_product"] = product * np.exp(-exposure)
        return {name: np.asarray(value) for name, value in found.items()}

    def _first_year_for(self, r: Values, fishing: Fishing | None = None) -> Floats:
        rate = number("r", r)
        return first_year_for(Model(self.life, fishing, rate), rate)

    def _with_first_year(self, first_year_survival: Floats) -> LifeHistory:
        solved = number("first_year_survival", first_year_survival, NOT_NEGATIVE)
        return life_history_of(self.vital_rates.with_first_year_survival(solved).as_if_given())

    def _extrapolated(self, scenario: Scenario, values: Mapping[str, Values]) -> Extrapolation | None:
        given: Density = self.spec.density
        if self.spec.fit is not None:
            return Extrapolation(Method.FIT, np.asarray(values[FromFit.R_INTRINSIC]))
        if given.r_intrinsic is not None:
            notify_where(
                "r_intrinsic_not_positive",
                np.asarray(given.r_intrinsic) <= 0,
                lambda i: "r_intrinsic is not above 0: such a population could not persist even unfished",
            )
            if self.observed:
                notify(
                    "observations_not_used", "r_intrinsic is taken as given under [density], and not from [[observed]]"
                )
            return Extrapolation(Method.GIVEN, np.asarray(given.r_intrinsic))
        if not self.observed or (len(self.observed) == 1 and self.capacity is None):
            return None

        curve = self._curve()
        rates = [item["r_conditional"] for item in self.observed]
        points: list[Point] = [
            curve.point(item["abundance"], item["r_achieved"], item["r_conditional"], self._fishing(observed))
            for item, observed in zip(self.observed, self.spec.observed, strict=True)
        ]
        if len(points) == 1:
            return extrapolating.from_one(curve, points[0], rates[0], cast("Floats", self.capacity))
        with under("observed"):
            weights = None if self.spec.observed[0].weight is None else [item.weight for item in self.spec.observed]
            self.line = extrapolating.line_of(curve, points, rates, weights, given.degree)
            if len(points) == 2:
                return extrapolating.from_two(self.line)
            errors = [values.get(name, 0.0) for name in extrapolating.error_names(given.degree)]
            variance = residual_variance(scenario) if any(np.ndim(error) for error in errors) else 0.0
            return extrapolating.by_regression(self.line, given.degree, values, variance)

    def _curve(self) -> Curve:
        given: Density = self.spec.density
        try:
            kind = given.response_class
            own = given.own_parameters
        except InputError:
            if self.spec.projection or self.spec.harvest:
                raise
            kind = density.Logistic  # `sense` has said that the response cannot be used
            own = {}
        with under("density"):
            checked_own = {name: kind.checked_parameter(name, value).values[..., 0] for name, value in own.items()}
        return Curve(vital_rates(self._compensating_life), kind, checked_own, given.acts_on == "fecundity")

    def _settle_capacity(self, found: Extrapolation) -> None:
        """Take the K that the observations imply where none is given, and otherwise compare the two."""
        if found.capacity is None:
            return
        if self.capacity is None:
            self.capacity = np.asarray(found.capacity)
            self.has_no_capacity = np.isnan(self.capacity) & ~np.isnan(found.r_intrinsic)
            return
        ratio = np.asarray(cast("Floats", found.fitted_capacity) / self.capacity)
        notify_where(
            "capacity_disagrees",
            np.abs(np.log(ratio)) > math.log(1.5),
            lambda i: f"the observations put K at {ratio[i]:.2g} times the carrying_capacity that is given and used",
        )

    def _check_feasibility(self) -> None:
        rate = number("r_intrinsic", cast("Floats", self.r_intrinsic))
        if self.vital_rates.assumes("fecundity"):
            return  # S0 is then a stand-in, which no value makes implausible
        if self.life.egg_stage:
            model = Model(self.life, None, rate)
            check_first_year(model, first_year_for(model, rate))
            return
        found = density.feasibility(self.life, cast("Floats", self.r_intrinsic))
        self.feasibility = {
            "first_year_survival_needed": np.asarray(found.first_year_survival_needed),
            "adult_survival": np.asarray(found.adult_survival),
            "upper_bound": np.asarray(found.upper_bound),
        }
        r, bound = np.broadcast_arrays(cast("Floats", self.r_intrinsic), self.feasibility["upper_bound"])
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
            # An assumed S0 will do for a life table, which says so. A projection or a limit must not rest on one.
            gives_advice = self.spec.projection is not None or self.spec.harvest is not None
            assumes = self.vital_rates.assumes
            if assumes("fecundity") and self.gives_first_year_survival:
                self.vital_rates.need_fecundity("a growth rate from first_year_survival")
            if assumes("fecundity") or (gives_advice and assumes("first_year_survival")):
                raise InputError(
                    "there is no growth rate to start from; give [[observed]], density.r_intrinsic or "
                    "life_history.first_year_survival"
                )
            self.r_conditional = np.asarray(growth_rate(self.life))
            if not gives_advice and not self.gives_first_year_survival:
                notify(
                    "only_r_conditional",
                    "with no [[observed]] and no first_year_survival, S0 is taken from M at age 0, so r is "
                    "r_conditional at an unknown density, and not the maximum, r_intrinsic",
                )
                return
        notify(
            "only_r_conditional",
            "there is only r_conditional, which holds at the density where it was measured and is not the maximum; "
            "for r_intrinsic, give an observation's abundance with density.carrying_capacity, or a second observation",
        )

    @property
    def gives_first_year_survival(self) -> bool:
        """Whether the life history has an S0 of its own: under that key, or at the head of a list by age."""
        life = self.spec.life_history
        is_listed = isinstance(life.survival, list) or isinstance(life.natural_mortality, list)
        return is_listed or life.first_year_survival is not None

    @property
    def regression(self) -> density.Regression | None:
        """The regression of r_conditional on abundance, where that is what gave r_intrinsic."""
        if self.extrapolation is None or self.line is None or not self.line.is_in_abundance:
            return None
        return self.extrapolation.regression

    @property
    def basis(self) -> Basis:
        """The rate that limits rest on."""
        return Basis.CONDITIONAL if self.r_intrinsic is None else Basis.INTRINSIC

    @property
    def has_scale(self) -> bool:
        """Whether there is a K, in any draw."""
        return self.capacity is not None and not np.all(np.isnan(self.capacity))

    @cached_property
    def fit_weights(self) -> Floats | None:
        """The weights by age of the fit's unit; None where that is numbers, or there is no fit."""
        return model_building.weights_of(self.spec, self.life, bool(self.spec.fit and self.spec.fit.unit == "weight"))

    def counted_in(self, section: Projection | Harvest) -> Floats | None:
        """Return the weights by age of a table's totals: those of its catch after a fit, and otherwise none."""
        return model_building.weights_of(self.spec, self.life, self.spec.fit is not None and section.catch_in_weight)

    def capacity_in(self, section: Projection | Harvest) -> Floats:
        """Return K in the unit of a table's totals. A draw that has no K never comes near its own."""
        if self.spec.fit is None:
            return np.where(self.has_no_capacity, UNBOUNDED, cast("Floats", self.capacity))
        weights = self.counted_in(section)
        return self.population.carrying_capacity * (1.0 if weights is None else mean_at_capacity(self.life, weights))

    @property
    def start(self) -> Start:
        """The initial abundance, as a projection takes it: as given, or else each draw's last ages in the fit."""
        if self.spec.fit is None:
            plan = self.spec.projection
            return {"initial": plan.initial, "initial_by_age": model_building.stacked(plan.initial_by_age)}
        # The fit's longest life may be longer than any here. Only a plus group has animals past that.
        ages = len(self.vital_rates.ages)
        fitted = cast("Floats", self.values[FromFit.LAST_AGES])
        last_ages = fitted[..., :ages].copy()
        last_ages[..., -1] += fitted[..., ages:].sum(axis=-1)
        return {"initial": None, "initial_by_age": cast("Values", Parameter("the fit's last ages", last_ages))}

    @property
    def noise(self) -> CheckedNoise | None:
        """The random environment, if there is one. After a fit it goes on from the last year's deviations."""
        with under("noise"):
            noise = model_building.noise(self.spec.noise)
        if noise is None:
            return None
        if self.spec.fit is None:
            return checked(noise)
        return checked(noise).going_on_from(cast("Floats", self.values[FromFit.LAST_DEVIATIONS]))

    @cached_property
    def population(self) -> Population:
        """The population that the projection, the limits and the prior all ask.

        A draw with no K is never crowded. Where the scenario has no K at all, abundance is a share of it.
        """
        if self.r_intrinsic is None:
            return Population.of(self._with_first_year(self._first_year_for(cast("Floats", self.r_conditional))), None)
        given: Density = self.spec.density
        with under("density"):
            if self.capacity is not None:
                capacity = np.where(self.has_no_capacity, UNBOUNDED, self.capacity)
            elif given.response_class.needs_carrying_capacity():
                raise InputError(f"carrying_capacity is missing; the {given.response} response needs it")
            else:
                capacity = np.ones(())
            population = model_building.population_in_unit(
                self.life, given, self.fit_weights, cast("Floats", self.r_projected), capacity
            )
        if given.max_first_year_survival is not None:
            self._note_cap(population)
        return population

    def _note_cap(self, population: Population) -> None:
        fastest, uncapped = np.broadcast_arrays(population.highest_growth_rate, cast("Floats", self.r_projected))
        notify_where(
            "cap_limits_growth",
            (fastest < uncapped - 1e-9) & (population.best_crowding <= 1e-6),
            lambda i: (
                f"max_first_year_survival holds growth to {fastest[i]:.3g} a year, against an r_intrinsic of "
                f"{uncapped[i]:.3g}; the projections and the limits rest on the lower rate"
            ),
        )

    @cached_property
    def dynamics(self) -> Population:
        """The population, once it is known that it can be projected."""
        if self.r_intrinsic is None:
            if self.spec.noise and self.spec.noise.demographic:
                self.vital_rates.need_fecundity("demographic noise")
            notify(
                "no_density_dependence",
                "without r_intrinsic there is no density dependence: growth goes on at r_conditional, whatever "
                "the abundance",
            )
            return self.population
        # The centre says whether the scenario has a K. A chunk of draws may by chance have none.
        if self.capacity is None or (np.ndim(self.capacity) == 0 and not self.has_scale):
            raise InputError(
                "density.carrying_capacity is missing, and no observations imply one; a projection or a yield needs it"
            )
        notify_where(
            "r_intrinsic_negative",
            cast("Floats", self.r_projected) < 0,
            lambda i: "where r_intrinsic is below 0, the projection declines at that rate with no density dependence",
        )
        notify_where(
            "draws_without_capacity",
            self.has_no_capacity & (cast("Floats", self.r_projected) >= 0),
            lambda i: (
                "where the observations imply no K, the projection has no density dependence and never counts as "
                "reaching half of K; K and the catch at F_MSY are of the other draws"
            ),
        )
        return self.population

    @cached_property
    def generation_time(self) -> Floats:
        """The mean age of mothers in the level, unfished population."""
        return Population.logistic(self.life, 0.0).generation_time

    def possible(self, size: int) -> Mask:
        """Return which of so many draws have every rate of the argument."""
        rates: list[Floats | None] = [value for item in self.observed for value in item.values()]
        rates += [*self.feasibility.values(), self.r_intrinsic, self.r_projected, self.r_conditional]
        return ~np.any([np.broadcast_to(np.isnan(rate), size) for rate in rates if rate is not None], axis=0)


def residual_variance(scenario: Scenario) -> float:
    """Return the scatter about the regression that the drawn observations do not already carry.

    It is s² at the inputs' medians, less the mean variance of the observations about that fit, and at least 0. An
    input that all observations share moves them together, and so is no part of it.
    """
    if scenario.residual_variance is None:
        with collected_notices(), screening():
            centre = central_chain(scenario)
            assert centre.extrapolation is not None and centre.extrapolation.regression is not None
            fit = centre.extrapolation.regression
            scatter = 0.0
            if scenario.observed_inputs:
                draws = scenario.sampler(0, _TRIAL_DRAWS)
                line = Chain(scenario, centre.values | {name: draws[name] for name in scenario.observed_inputs}).line
                assert line is not None and centre.line is not None
                residuals = line.y - np.polynomial.polynomial.polyval(line.x, fit.coefficients)
                weights = 1.0 if centre.line.weights is None else centre.line.weights
                scatter = float(np.mean(weights * np.nanvar(np.atleast_2d(residuals), axis=0)))
        scenario.residual_variance = max(float(fit.residual_variance) - scatter, 0.0)
    return scenario.residual_variance


def central_chain(scenario: Scenario) -> Chain:
    """Return the chain at the inputs' medians or, where those are impossible, at the medians of possible draws."""
    try:
        return Chain(scenario, scenario.sampler.medians())
    except InputError:
        if not scenario.has_distributions:
            raise
        draws = scenario.sampler(0, _TRIAL_DRAWS)
        for name in scenario.regression_errors:
            del draws[name]
        with collected_notices(), screening():
            possible = Chain(scenario, draws).possible(_TRIAL_DRAWS)
        if not possible.any():
            raise
        return Chain(scenario, {name: float(np.median(values[possible])) for name, values in draws.items()})
