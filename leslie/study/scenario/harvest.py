"""A scenario's harvest limits: each with its interval, and the curves at the inputs' centres."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ... import management
from ..._core.errors import InputError, screening
from ..._core.notices import collected_notices, notify
from ..._core.parameters import Floats
from ...life import Fishing
from ...management.equilibria import Stock, is_stable
from ...management.limits import ONLY_AT_THAT_DENSITY
from ...management.yields import HIGHEST_RATE, best_rate
from . import model_building
from .estimates import Estimates
from .growth_rates import Chain
from .projections import start_of
from .reading import Scenario

LIMIT_DRAWS = 2_000
REBUILDING_DRAWS = 20_000
_CURVE_POINTS = 61
_MAPPED_AGES = 200


def _stock(chain: Chain, rates: Any = 0.0) -> Stock | None:
    if chain.r_intrinsic is None or chain.capacity is None or np.all(np.isnan(chain.capacity)):
        return None
    plan = chain.spec.harvest
    weights = model_building.weight_at_age(chain.spec.life_history, chain.life) if plan.catch_in_weight else None
    response = model_building.response(chain.spec.density, np.maximum(chain.r_projected, 0), chain.capacity)
    return Stock(chain.life, response, model_building.fishing(rates, plan, chain.life), weights)


def _limits(chain: Chain) -> dict[str, Floats]:
    """A draw that declines unfished bears no fishing: its limits are 0, and it is not left out."""
    plan, life = chain.spec.harvest, chain.life
    ages, declines = model_building.fished_ages(plan, life), chain.basis_rate <= 0
    found: dict[str, Any] = {}

    def unless_declining(limit: Any, otherwise: float) -> Any:
        return np.where(declines, otherwise, limit(**{chain.basis: np.maximum(chain.basis_rate, 1e-12)}))

    found["critical_fishing_mortality"] = unless_declining(
        lambda **r: management.critical_fishing_mortality(life, **r, **ages), 0.0
    )
    if stock := _stock(chain):
        extinction = np.where(declines, 0.0, stock.extinction_rate())
        extinction = np.where(np.isnan(extinction + stock.r) & ~np.isnan(stock.r + stock.capacity), 0.0, extinction)
        best = best_rate(stock, extinction)
        level = stock.level(best)
        found |= {"extinction_fishing_mortality": extinction, "f_msy": np.where(best == HIGHEST_RATE, np.inf, best)}
        found |= {"msy": level.catch, "abundance_at_msy": level.abundance}
    if (fishing := plan.fishing_mortality) is not None:
        found["spawning_potential_ratio"] = management.spawning_potential_ratio(life, Fishing(fishing, **ages))
        # As a batch, so that a slot that does not exist is NaN and not an error.
        fishing, first = np.atleast_1d(fishing), 0 if ages["from_age"] is None else ages["from_age"]
        fishing = fishing + 0 * np.asarray(
            life._parts["max_age"].values[..., 0] + found["critical_fishing_mortality"].clip(0, 1)
        )
        youngest = unless_declining(lambda **r: management.youngest_age_at_first_capture(life, fishing, **r), math.inf)
        oldest = unless_declining(
            lambda **r: management.oldest_age_at_last_capture(life, fishing, from_age=first, **r), math.nan
        )
        found["youngest_age_at_first_capture"] = youngest
        found["oldest_age_at_last_capture"] = np.where(np.isnan(oldest) & ~np.isnan(youngest), -math.inf, oldest)
    return found


def _curves(chain: Chain, limits: dict[str, float]) -> dict[str, Any]:
    plan, life = chain.spec.harvest, chain.life
    ages = model_building.fished_ages(plan, life)
    reach = limits.get("extinction_fishing_mortality", limits["critical_fishing_mortality"])
    top = (
        1.1 * reach
        if 0 < reach < math.inf
        else max(1.0, 2 * limits["f_msy"] if limits.get("f_msy", math.inf) < math.inf else 0)
    )
    rates = np.linspace(0, top, _CURVE_POINTS)
    found: dict[str, Any] = {}
    if stock := _stock(chain, rates):
        level = stock.level(rates)
        curve: dict[str, Any] = {"fishing_mortality": rates, "abundance": level.abundance, "catch": level.catch}
        curve["spawning_potential_ratio"] = management.spawning_potential_ratio(life, Fishing(rates, **ages))
        if len(life._ages) <= _MAPPED_AGES:
            with collected_notices():
                curve["stable"] = is_stable(stock.return_multiplier(rates, level))
            if not curve["stable"].all():
                swings = rates[~curve["stable"]]
                notify(
                    "unstable_equilibrium",
                    f"the equilibrium is unstable for F from {swings[0]:.3g} to {swings[-1]:.3g}: the population "
                    "cycles around it and does not settle",
                )
        found["yield_curve"] = {name: np.asarray(values).tolist() for name, values in curve.items()}
        single: Any = _stock(chain)
        for name, rate in (("msy", min(limits["f_msy"], HIGHEST_RATE)), ("equilibrium", plan.fishing_mortality)):
            if rate is not None:
                at = single.level(np.asarray(rate))
                stable = bool(is_stable(single.return_multiplier(np.asarray(rate), at)))
                found |= (
                    {"stable_at_msy": stable}
                    if name == "msy"
                    else {name: {"abundance": float(at.abundance), "catch": float(at.catch), "stable": stable}}
                )
    if plan.fishing_mortality is not None and len(life._ages) <= _MAPPED_AGES:
        with collected_notices():
            found["slot_map"] = management.slot_map(
                life, plan.fishing_mortality, **{chain.basis: chain.basis_rate}
            ).values.tolist()
    if not life.egg_stage:
        limit = float(management.hoenig_gruber_curve(life, [0.0], **ages)["upper_limit"])
        curve_rates = np.linspace(0, 1.25 * limit if 0 < limit < math.inf else top, _CURVE_POINTS)
        needed = management.hoenig_gruber_curve(life, curve_rates, **ages)
        found["hoenig_gruber"] = {"upper_limit": limit, "adult_survival": float(needed["adult_survival"])}
        found["hoenig_gruber"] |= {
            "fishing_mortality": curve_rates.tolist(),
            "first_year_survival": needed["first_year_survival"].values.tolist(),
        }
    return found


def _rebuilding(scenario: Scenario, centre: Chain) -> dict[str, Any]:
    plan, count = centre.spec.harvest, min(scenario.draws, REBUILDING_DRAWS)
    if plan.rebuild_target is None and centre.capacity is None:
        raise InputError("rebuild_target is missing, and there is no carrying capacity to take half of")
    with collected_notices(), screening():
        chain = Chain(scenario, scenario.sampler(0, count))
        life, response = chain.dynamics
        target = chain.capacity / 2 if plan.rebuild_target is None else chain.spec.harvest.rebuild_target
        noise = model_building.noise(chain.spec.noise)
        start = start_of(chain)
        if noise:  # every draw then has random years of its own, even where no input is uncertain
            start = {
                name: v if v is None else np.broadcast_to(v, (count, *np.shape(v)[-1:] * (name != "initial")))
                for name, v in start.items()
            }
        found = management.rebuilding_fishing_mortality(
            life,
            response,
            target=target,
            years=plan.rebuild_years,
            probability=plan.rebuild_probability,
            **start,
            **model_building.fished_ages(chain.spec.harvest, life),
            noise=noise,
            seed=scenario.seed,
        )
    if math.isnan(found.fishing_mortality):
        notify(
            "does_not_rebuild",
            f"no F rebuilds in {plan.rebuild_years} years: even unfished, the chance is "
            f"{found.unfished_probability:.0%}",
        )
    wanted = {
        "target": float(np.nanmedian(target)),
        "years": plan.rebuild_years,
        "wanted_probability": plan.rebuild_probability,
    }
    return wanted | asdict(found) | {"infinite": found.fishing_mortality == math.inf}


def harvest(scenario: Scenario, centre: Chain) -> dict[str, Any]:
    """Return the `harvest` part of the summary."""
    plan = centre.spec.harvest
    with collected_notices(), screening():  # the chain has raised these notices already
        exact = {name: float(np.ravel(value)[0]) for name, value in _limits(centre).items()}
        count = min(scenario.draws, LIMIT_DRAWS) * bool(scenario.sampler.distributions)
        drawn = _limits(Chain(scenario, scenario.sampler(0, count))) if count else {}
    estimates = Estimates.of_draws(
        exact, {name: np.broadcast_to(v, count) for name, v in drawn.items()}, scenario.has_distributions
    )
    if exact["critical_fishing_mortality"] == math.inf:
        notify(
            "no_critical_fishing_mortality",
            "no F on these ages brings a decline, since the ages that are spared replace the rest; that holds "
            "only if they are never caught",
        )
    if centre.r_intrinsic is None:
        notify("only_at_that_density", ONLY_AT_THAT_DENSITY.replace("this limit", "each harvest limit"))
    if plan.fishing_mortality is not None and (plan.selectivity is not None or plan.to_age is not None):
        notify(
            "ages_left_out",
            "the age limits and the slot map set the fished ages themselves, and so leave out to_age and selectivity",
        )
    found = {"basis": centre.basis, "fishing_mortality": plan.fishing_mortality, "draws": count}
    found |= {"catch_in": "weight" if plan.catch_in_weight else "numbers"} | {
        name: estimates.nested(name) for name in exact
    }
    found |= _curves(centre, exact)
    return found | ({"rebuilding": _rebuilding(scenario, centre)} if plan.rebuild_years is not None else {})
