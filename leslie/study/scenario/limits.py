"""The computation of a scenario's harvest limits, curves and rebuilding, for one draw or for many."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from ... import management
from ..._core.notices import collected_notices
from ..._core.parameters import Floats, Values
from ...life import Fishing, LifeHistory
from ...management.equilibria import Stock, is_stable
from ...management.limits import critical_rate
from ...management.yields import HIGHEST_RATE, best_rate, reference_points
from ..findings import Edge, Equilibrium, HoenigGruberCurve, Level, Limit, RebuildingLimit, RebuildingPlan, YieldCurve
from . import model_building
from .growth_rates import UNBOUNDED, Chain, Start

_CURVE_POINTS = 61
_MAPPED_AGES = 200
_LEAST_GROWTH = 1e-12


def age_count(life: LifeHistory) -> int:
    """Return the number of ages of one life history, from 0."""
    return int(life.max_age) + 1


def harvest_limits(chain: Chain) -> dict[Limit, Floats]:
    """Return each limit that the scenario allows. A draw that declines unfished bears no fishing, and is kept."""
    limits = {Limit.CRITICAL: _critical_rate(chain)}
    if stock := _stock(chain):
        limits |= _equilibrium_limits(chain, stock)
    rate = chain.spec.harvest.fishing_mortality
    if rate is not None:
        limits[Limit.SPAWNING_POTENTIAL_RATIO] = _spawning_potential_ratio(chain, rate)
        limits |= _age_limits(chain, rate, limits[Limit.CRITICAL])
    return limits


def yield_curve(centre: Chain, highest_rate: float) -> YieldCurve | None:
    """Return the equilibrium from no fishing to `highest_rate`, if there is density dependence."""
    rates = np.linspace(0, highest_rate, _CURVE_POINTS)
    stock = _stock(centre, rates)
    if stock is None:
        return None
    level = stock.level(rates)
    stable = None
    if age_count(centre.life) <= _MAPPED_AGES:
        with collected_notices():
            stable = is_stable(stock.return_multiplier(rates, level)).tolist()
    return YieldCurve(
        fishing_mortality=rates.tolist(),
        abundance=np.asarray(level.abundance).tolist(),
        catch=np.asarray(level.catch).tolist(),
        spawning_potential_ratio=np.asarray(_spawning_potential_ratio(centre, rates)).tolist(),
        stable=stable,
    )


def equilibrium(centre: Chain, rate: float | None) -> Equilibrium | None:
    """Return the equilibrium at one F, if there is an F and density dependence."""
    stock = _stock(centre)
    if stock is None or rate is None:
        return None
    level = stock.level(np.asarray(rate))
    stable = is_stable(stock.return_multiplier(np.asarray(rate), level))
    return Equilibrium(abundance=float(level.abundance), catch=float(level.catch), stable=bool(stable))


def edge(centre: Chain, limit: Limit, age: float) -> Edge | None:
    """Return the equilibrium that an age limit leaves, if there is such an age and density dependence."""
    plan = centre.spec.harvest
    if centre.r_intrinsic is None or not math.isfinite(age):
        return None
    if limit is Limit.YOUNGEST_FIRST_CAPTURE:
        fishing = Fishing(plan.fishing_mortality, from_age=age)
    else:
        fishing = Fishing(plan.fishing_mortality, from_age=min(plan.from_age or 0, age), to_age=age)
    with collected_notices():
        abundance = float(
            Stock(centre.population, fishing, counted=centre.counted_in(plan))
            .level(np.asarray(plan.fishing_mortality))
            .abundance
        )
    return Edge(
        abundance=abundance if centre.has_scale else math.nan,
        share_of_capacity=abundance
        / float(centre.population.carrying_capacity if centre.spec.fit is None else centre.capacity_in(plan)),
    )


def slot_map(centre: Chain) -> list[list[float]] | None:
    """Return r_predicted for each first and last age fished, if there is an F and not too many ages."""
    rate = centre.spec.harvest.fishing_mortality
    if rate is None or age_count(centre.life) > _MAPPED_AGES:
        return None
    with collected_notices():
        return management.slot_map(centre.population, rate).values.tolist()


def hoenig_gruber_curve(centre: Chain, highest_rate: float) -> HoenigGruberCurve | None:
    """Return a live-bearer's curve, to a little past its upper limit or, where it has none, to `highest_rate`."""
    life = centre.life
    if life.egg_stage or centre.vital_rates.assumes("fecundity"):
        return None
    ages = _fished_ages(centre)
    limit = float(management.hoenig_gruber_curve(life, [0.0], **ages)["upper_limit"])
    if 0 < limit < math.inf:
        highest_rate = 1.25 * limit
    rates = np.linspace(0, highest_rate, _CURVE_POINTS)
    needed = management.hoenig_gruber_curve(life, rates, **ages)
    return HoenigGruberCurve(
        upper_limit=limit,
        adult_survival=float(needed["adult_survival"]),
        fishing_mortality=rates.tolist(),
        first_year_survival=needed["first_year_survival"].values.tolist(),
    )


def rebuilding(chain: Chain, draws: int, seed: int, target_is: Level) -> RebuildingPlan:
    """Return the highest F and catch that rebuild. Each is one search over all of the chain's draws together."""
    plan = chain.spec.harvest
    life = chain.life
    target = plan.rebuild_target
    counted = chain.counted_in(plan)
    if target is None:
        target = chain.capacity_in(plan) / 2
    elif target_is is Level.SPAWNERS_AT_MSY:
        counted = chain.vital_rates.fecundity.values
        reference = reference_points(chain.dynamics, Fishing(0.0, **_fished_ages(chain)), _catch_weights(chain))
        # A draw that cannot persist has no MSY, and so never rebuilds.
        target = np.where(reference.spawning_output == 0, UNBOUNDED, reference.spawning_output)
    if np.ndim(cast("Floats", chain.r_conditional)) or np.ndim(cast("Floats", chain.r_intrinsic)):
        target = np.where(chain.possible(draws), target, np.nan)
    noise = chain.noise
    start: Mapping[str, object] = chain.start
    if noise and chain.spec.fit is None:
        start = _for_each_draw(cast("Start", start), draws)
    question: dict[str, Any] = {
        "target": target,
        "target_weights": counted,
        "years": plan.rebuild_years,
        "probability": plan.rebuild_probability,
        "noise": noise,
        "seed": seed,
        **start,
        **model_building.fished_ages(plan, life),
    }
    by_rate = management.rebuilding_fishing_mortality(chain.dynamics, None, **question)
    by_catch = management.rebuilding_catch(chain.dynamics, None, weights=_catch_weights(chain), **question)
    is_counted = target < UNBOUNDED / 2
    if np.ndim(target):
        is_counted = is_counted & chain.possible(draws)
    return RebuildingPlan(
        target=float(np.nanmedian(np.where(is_counted, target, np.nan))),
        target_is=target_is,
        years=plan.rebuild_years,
        wanted_probability=plan.rebuild_probability,
        fishing_mortality=RebuildingLimit(
            highest=by_rate.fishing_mortality, probability=by_rate.probability, standard_error=by_rate.standard_error
        ),
        catch=RebuildingLimit(
            highest=by_catch.catch, probability=by_catch.probability, standard_error=by_catch.standard_error
        ),
        unfished_probability=by_rate.unfished_probability,
        trajectories=by_rate.trajectories,
        seed=by_rate.seed,
    )


def _for_each_draw(start: Start, draws: int) -> dict[str, Values]:
    """Repeat the start, so that every draw has random years of its own even where no input is uncertain."""
    if start["initial"] is not None:
        return {"initial": np.broadcast_to(start["initial"], draws)}
    by_age = cast("Floats", start["initial_by_age"])
    return {"initial_by_age": np.broadcast_to(by_age, (draws, by_age.shape[-1]))}


def _fished_ages(chain: Chain) -> dict[str, Values | None]:
    return model_building.fished_ages(chain.spec.harvest, chain.life)


def _catch_weights(chain: Chain) -> Values | None:
    if not chain.spec.harvest.catch_in_weight:
        return None
    return model_building.weight_at_age(chain.spec.life_history, chain.life)


def _stock(chain: Chain, rates: Values = 0.0) -> Stock | None:
    if chain.r_intrinsic is None or chain.capacity is None or not (chain.has_scale or np.ndim(chain.capacity)):
        return None
    weights = _catch_weights(chain)
    return Stock(
        chain.population,
        model_building.fishing(rates, chain.spec.harvest, chain.life),
        weights,
        chain.counted_in(chain.spec.harvest),
    )


def _declines(chain: Chain) -> Values:
    return chain.population.highest_growth_rate <= _LEAST_GROWTH


def _critical_rate(chain: Chain) -> Floats:
    _, rate = critical_rate(chain.population, Fishing(0.0, **_fished_ages(chain)))
    return np.where(_declines(chain), 0.0, rate)


def _equilibrium_limits(chain: Chain, stock: Stock) -> dict[Limit, Floats]:
    extinction = np.where(_declines(chain), 0.0, stock.extinction_rate())
    # A possible draw with no equilibrium even unfished bears no fishing.
    possible = ~np.isnan(stock.population.r_intrinsic + stock.population.carrying_capacity)
    extinction = np.where(possible & np.isnan(extinction), 0.0, extinction)
    best = best_rate(stock, extinction)
    level = stock.level(best)
    unscaled = chain.has_no_capacity & (level.abundance > 0)
    return {
        Limit.EXTINCTION: extinction,
        Limit.F_MSY: np.where(best == HIGHEST_RATE, np.inf, best),
        Limit.MSY: np.where(unscaled, np.nan, level.catch),
        Limit.ABUNDANCE_AT_MSY: np.where(unscaled, np.nan, level.abundance),
    }


def _spawning_potential_ratio(chain: Chain, rates: Values) -> Floats:
    return cast("Floats", management.spawning_potential_ratio(chain.life, Fishing(rates, **_fished_ages(chain))))


def _age_limits(chain: Chain, rate: Values, critical: Floats) -> dict[Limit, Floats]:
    life = chain.life
    # As a batch, so that a slot that does not exist is NaN and not an error.
    impossible = np.isnan(np.asarray(life.max_age) + critical)
    rates = np.where(impossible, np.nan, np.atleast_1d(rate))
    from_age = _fished_ages(chain)["from_age"]
    if from_age is None:
        from_age = 0
    youngest = management.youngest_age_at_first_capture(chain.population, rates)
    youngest = np.where(_declines(chain), math.inf, youngest)
    oldest = management.oldest_age_at_last_capture(chain.population, rates, from_age=from_age)
    oldest = np.where(_declines(chain), math.nan, oldest)
    return {
        Limit.YOUNGEST_FIRST_CAPTURE: youngest,
        Limit.OLDEST_LAST_CAPTURE: np.where(np.isnan(oldest) & ~np.isnan(youngest), -math.inf, oldest),
    }
