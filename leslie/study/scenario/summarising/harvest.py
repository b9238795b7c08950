"""The harvest limits, each with its interval, and the curves at the inputs' centres."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...._core.errors import InputError, screening
from ...._core.notices import collected_notices, notify
from ....management.limits import ONLY_AT_THAT_DENSITY
from ....management.yields import HIGHEST_RATE
from ....uncertainty.monte_carlo import Chunk, simulate
from ....uncertainty.tally import Tally
from ...findings import Basis, HarvestLimits, Limit, RebuildingPlan, Unit, YieldCurve
from .. import limits
from ..growth_rates import Chain
from ..reading import Scenario
from .estimates import Estimates

LIMIT_DRAWS = 2_000
REBUILDING_DRAWS = 20_000


def harvest(scenario: Scenario, centre: Chain) -> HarvestLimits | None:
    """Return what `[harvest]` asks for."""
    plan = centre.spec.harvest
    if plan is None:
        return None
    # The notices here and in the draws are the chain's, which have been raised already.
    with collected_notices(), screening():
        central = {limit: float(np.ravel(value)[0]) for limit, value in limits.harvest_limits(centre).items()}
    tally = Tally()
    if scenario.sampler.distributions:
        tally = simulate(partial(_work_out, scenario), min(scenario.draws, LIMIT_DRAWS), chunk_size=LIMIT_DRAWS)
    estimates = Estimates(central, tally, scenario.has_distributions)
    _note_conditions(centre, central)
    highest_rate = _highest_rate_to_show(central)
    yield_curve = limits.yield_curve(centre, highest_rate)
    at_msy = None
    if yield_curve:
        _note_cycles(yield_curve)
        at_msy = limits.equilibrium(centre, min(central[Limit.F_MSY], HIGHEST_RATE))
    return HarvestLimits(
        basis=Basis(centre.basis),
        fishing_mortality=plan.fishing_mortality,
        draws=tally.draws,
        catch_in=Unit.WEIGHT if plan.catch_in_weight else Unit.NUMBERS,
        limits={limit: estimates.number(limit) for limit in central},
        yield_curve=yield_curve,
        stable_at_msy=at_msy.stable if at_msy else None,
        equilibrium=limits.equilibrium(centre, plan.fishing_mortality),
        slot_map=limits.slot_map(centre),
        hoenig_gruber=limits.hoenig_gruber_curve(centre, highest_rate),
        rebuilding=_rebuilding(scenario, centre),
    )


def _work_out(scenario: Scenario, chunk: Chunk) -> None:
    with screening():
        chain = Chain(scenario, scenario.sampler(chunk.start, chunk.stop))
        for limit, values in limits.harvest_limits(chain).items():
            chunk.keep_number(limit, values)


def _highest_rate_to_show(central: dict[Limit, float]) -> float:
    """Return an F a little past extinction or, where no F brings that, well past F_MSY."""
    extinction = central.get(Limit.EXTINCTION, central[Limit.CRITICAL])
    if 0 < extinction < math.inf:
        return 1.1 * extinction
    best = central.get(Limit.F_MSY, math.inf)
    if best < math.inf:
        return max(1.0, 2 * best)
    return 1.0


def _note_conditions(centre: Chain, central: dict[Limit, float]) -> None:
    plan = centre.spec.harvest
    if central[Limit.CRITICAL] == math.inf:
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


def _note_cycles(curve: YieldCurve) -> None:
    if curve.stable is None:
        return
    cycling = [rate for rate, stable in zip(curve.fishing_mortality, curve.stable, strict=True) if not stable]
    if cycling:
        notify(
            "unstable_equilibrium",
            f"the equilibrium is unstable for F from {cycling[0]:.3g} to {cycling[-1]:.3g}: the population "
            "cycles around it and does not settle",
        )


def _rebuilding(scenario: Scenario, centre: Chain) -> RebuildingPlan | None:
    given = centre.spec.harvest
    if given.rebuild_years is None:
        return None
    if given.rebuild_target is None and centre.capacity is None:
        raise InputError("rebuild_target is missing, and there is no carrying capacity to take half of")
    draws = min(scenario.draws, REBUILDING_DRAWS)
    with collected_notices(), screening():
        plan = limits.rebuilding(Chain(scenario, scenario.sampler(0, draws)), draws, scenario.seed)
    if math.isnan(plan.fishing_mortality.highest):
        notify(
            "does_not_rebuild",
            f"no F rebuilds in {plan.years} years: even unfished, the chance is {plan.unfished_probability:.0%}",
        )
    return plan
