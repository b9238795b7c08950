"""Run a scenario, and gather everything into one summary."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ..._core.errors import InputError
from ..._core.notices import Notice, collected_notices, notify
from ...projection.aggregate import project_aggregate
from ...projection.readings import red_list_category, red_list_window
from ...projection.stochastic_rate import stochastic_growth_rate
from ...uncertainty.priors import fowler_depletion, prior_from_sums, production_shape
from ...uncertainty.summaries import drivers
from ..result import Result
from . import model_building
from .estimates import Estimates
from .growth_rates import Chain, central_chain
from .harvest import harvest
from .monte_carlo import Gathered, Progress, gather
from .projections import futures
from .random_matrices import random_matrices, risk
from .reading import Scenario, under


def run(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    *,
    draws: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a scenario file, or its tables as a mapping. What is doubtful is in the result's `warnings`.

    `draws` and `seed` override the scenario's. `scheduler` is the address of a Dask cluster to run the draws on.

    Examples
    --------
    >>> from leslie.study import example
    >>> round(run(example("barndoor_skate")).summary["r_intrinsic"]["value"], 3)
    0.449
    """
    scenario = scenario if isinstance(scenario, Scenario) else Scenario(scenario, draws=draws, seed=seed)
    summary: dict[str, Any] = {"name": scenario.name, "leslie_version": __version__, "observed": [], "projection": []}
    spec, centre, gathered = scenario.at(scenario.sampler.medians()), None, Gathered()
    with collected_notices() as notices:
        if spec.life_history is not None:
            with collected_notices() as central_notices:
                centre = central_chain(scenario)
                exact = centre.rates() | ({} if centre.capacity is None else {"carrying_capacity": centre.capacity})
                for position, future in enumerate(futures(centre, scenario.seed, None) if spec.projection else ()):
                    exact |= {f"projection.{position}.{name}": values for name, values in future.items()}
            if scenario.is_random:
                gathered = gather(scenario, centre, scheduler, progress)
            notices += (
                [Notice("drawn", text) for text in gathered.warnings()] if scenario.is_random else central_notices
            )
            summary |= _Summary(scenario, centre, exact, gathered).parts()
        if spec.random_matrices is not None:
            with under("random_matrices"):
                summary["random_matrices"] = random_matrices(spec.random_matrices, scenario.draws, scenario.seed)
        if spec.uncertainty is not None and not (scenario.is_random or spec.random_matrices):
            notify(
                "nothing_to_draw",
                "[uncertainty] has nothing to draw: no number is a distribution, and there is no [noise]",
            )
    summary["seed"] = scenario.seed if scenario.is_random or spec.random_matrices else None
    summary["warnings"] = list(dict.fromkeys([*scenario.warnings, *map(str, notices)]))
    summary["inputs"] = scenario.inputs()
    return Result(summary, scenario.text, centre.regression if centre else None, gathered.sample)


class _Summary:
    """Lays out the parts that `leslie run --json` prints."""

    def __init__(self, scenario: Scenario, centre: Chain, exact: dict[str, Any], gathered: Gathered) -> None:
        self.scenario, self.centre, self.gathered = scenario, centre, gathered
        self.is_uncertain = bool(scenario.sampler.distributions)
        self.rates = Estimates(exact, gathered.quantiles if self.is_uncertain else {}, scenario.has_distributions)
        self.futures = Estimates(exact, gathered.quantiles, scenario.has_distributions or centre.spec.noise is not None)

    def parts(self) -> dict[str, Any]:
        centre, spec = self.centre, self.centre.spec
        found: dict[str, Any] = {"observed": [self._observation(position) for position in range(len(centre.observed))]}
        found["r_intrinsic"] = self._r_intrinsic()
        found |= self.rates.flat("r_conditional") if centre.r_intrinsic is None else self.rates.flat("r_projected")
        found |= self.rates.flat("carrying_capacity")
        found["feasibility"] = self._feasibility(found["r_intrinsic"]) if centre.feasibility else None
        found["response"] = None if centre.r_intrinsic is None else spec.density.response
        if spec.projection:
            found["years"] = list(
                range(spec.projection.first_year, spec.projection.first_year + spec.projection.years + 1)
            )
            found["projection"] = [
                self._projection(position, rate) for position, rate in enumerate(spec.projection.fishing_mortality)
            ]
        if spec.noise and (spec.noise.recruitment_sd or spec.noise.survival_sd or spec.noise.catastrophe_probability):
            found["stochastic_growth_rate"] = self._stochastic_growth()
        if self.scenario.is_random:
            found["uncertainty"] = self._uncertainty()
        if "prior" in self.gathered.sums:
            found["prior"] = self._prior()
        if spec.harvest:
            with under("harvest"):
                found["harvest"] = harvest(self.scenario, centre)
        return found

    def _observation(self, position: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name in self.centre.observed[position]:
            found |= self.rates.flat(f"observed.{position}.{name}")
        given = self.centre.spec.observed[position]
        source = "index" if given.index else "r" if given.first_year_survival is None else "first_year_survival"
        return found | {"source": source, "fished_ages": _ages_text(given)} | self.scenario.trends.get(position, {})

    def _r_intrinsic(self) -> dict[str, Any]:
        centre, given = self.centre, self.centre.spec.density
        value, lower, upper = self.rates.parts("r_intrinsic") if centre.method else (None, None, None)
        kind = None
        if given.r_intrinsic_lower is not None or given.r_intrinsic_upper is not None:
            kind, lower, upper = "given", given.r_intrinsic_lower, given.r_intrinsic_upper
        elif lower != upper:
            kind = "central 95% of draws"
        elif centre.regression:
            kind, lower, upper = "95% confidence", centre.regression.lower, centre.regression.upper
        else:
            lower = upper = None
        return {"value": value, "method": centre.method, "lower": lower, "upper": upper, "interval_kind": kind}

    def _feasibility(self, r: dict[str, Any]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name in self.centre.feasibility:
            found |= self.rates.flat(f"feasibility.{name}")
        bound = found["upper_bound"]
        low = r["value"] if r["lower"] is None else r["lower"]
        high = r["upper"] if r["upper"] is not None else r["value"] if r["interval_kind"] is None else math.inf
        if low > bound and r["lower"] is not None:
            notify(
                "interval_above_upper_bound",
                f"the whole interval of r_intrinsic lies above the upper bound, {bound:.3g}: no value is feasible",
            )
        return found | {"range": None if low > bound else [low, min(high, bound)]}

    def _projection(self, position: int, rate: Any) -> dict[str, Any]:
        key, plan, centre = f"projection.{position}.", self.centre.spec.projection, self.centre
        found: dict[str, Any] = {
            "fishing_mortality": rate,
            "fished_ages": _ages_text(plan),
            "years_to_half_capacity": None,
        } | self.futures.flat(key + "total")
        with np.errstate(divide="ignore", invalid="ignore"):
            found["r_achieved"] = np.diff(np.log(found["total"])).tolist()
        for name in ("years_to_half_capacity", "years_to_target", "years_to_quasi_extinction"):
            if key + name in self.futures:
                found |= {
                    label: int(years) if math.isfinite(years) else None
                    for label, years in self.futures.flat(key + name).items()
                }
        target = (
            plan.target
            if plan.target is not None
            else None
            if centre.capacity is None
            else self.rates.parts("carrying_capacity")[0] / 2
        )
        found["target"] = target
        events = {
            "recovery": "years_to_half_capacity" if plan.target is None else "years_to_target",
            "quasi_extinction": "years_to_quasi_extinction",
        }
        for event, name in events.items():
            if key + name in self.gathered.sums:
                found[event] = {"threshold": target if event == "recovery" else plan.quasi_extinction}
                found[event] |= risk(self.gathered.sums[key + name], self.gathered.quantiles[key + "total"].count)
        if key + "three_generation_decline" in self.futures:
            found |= self.futures.flat(key + "three_generation_decline")
            found["decline_years"] = float(red_list_window(centre.generation_time))
            found["red_list_threshold"] = red_list_category(found["three_generation_decline"])
        if plan.aggregate:
            if centre.r_intrinsic is None:
                raise InputError("projection.aggregate needs r_intrinsic")
            with under("projection.aggregate"):
                rates = {
                    "r_intrinsic": centre.r_projected,
                    "carrying_capacity": centre.capacity,
                    "fishing_mortality": model_building.along("year", rate),
                }
                found["aggregate_total"] = project_aggregate(**rates, initial=found["total"][0], years=plan.years)[
                    "total"
                ].values.tolist()
        return found

    def _stochastic_growth(self) -> dict[str, Any] | None:
        centre = self.centre
        life = centre.growing_at(centre.basis_rate)
        try:
            noise = model_building.noise(centre.spec.noise.model_copy(update={"demographic": False}))
            return {"basis": centre.basis, **asdict(stochastic_growth_rate(life, noise=noise, seed=self.scenario.seed))}
        except InputError as error:
            notify("no_stochastic_growth_rate", f"there is no stochastic growth rate: {error}")
            return None

    def _uncertainty(self) -> dict[str, Any]:
        gathered, sample = self.gathered, self.gathered.sample
        for lost, what in (
            (False, "are impossible, and every summary is of the rest"),
            (True, "cannot be projected, and the projections are of the rest"),
        ):
            reasons = {
                rule.removeprefix("not projected: "): n
                for rule, n in gathered.reasons.items()
                if rule.startswith("not projected") == lost
            }
            if reasons:
                notify(
                    "draws_left_out",
                    f"{sum(reasons.values()):,} of {gathered.draws:,} draws {what}: "
                    + "; ".join(f"{rule} ({n:,})" for rule, n in reasons.items()),
                )
        inputs = {key.removeprefix("input."): draws for key, draws in sample.items() if key.startswith("input.")}
        results = {key: key for key in ("r_conditional", "r_intrinsic")} | {
            "years_to_half_capacity": "projection.0.years_to_half_capacity"
        }
        varying = {
            name: sample[key]
            for name, key in results.items()
            if key in sample and len(np.unique(sample[key][~np.isnan(sample[key])])) > 1
        }
        return {
            "draws": gathered.draws,
            "seed": self.scenario.seed,
            "impossible_draws": gathered.draws - gathered.possible,
            "reasons": gathered.reasons,
            "quantile_error": max(quantiles.rank_error for quantiles in gathered.quantiles.values()),
            "drivers": {name: drivers(inputs, draws) for name, draws in varying.items() if inputs},
        }

    def _prior(self) -> dict[str, Any] | None:
        found: dict[str, Any] = {}
        for key in ("steepness_beverton_holt", "steepness_ricker", "generation_time"):
            found |= self.rates.flat(key)
        shape = self.scenario.settings.production_shape
        with under("uncertainty.production_shape"):
            if shape == "fowler":
                shape = production_shape(fowler_depletion(self.rates.parts("r_projected")[0], found["generation_time"]))
            sums = self.gathered.sums["prior"]
            return asdict(prior_from_sums(sums, self.gathered.possible, shape)) | found if sums[0, 0] > 1 else None


def _ages_text(section: Any) -> str:
    if section.from_age is None and section.to_age is None and section.selectivity is None:
        return "every year of life"
    ages = f"ages {section.from_age or 0:.0f} " + ("and up" if section.to_age is None else f"to {section.to_age:.0f}")
    return ages + ", by selectivity" * (section.selectivity is not None)
