"""The projection under each harvest rule."""

from __future__ import annotations

from functools import partial

from ...._core.errors import InputError
from ...._core.notices import notify
from ....projection.aggregate import project_aggregate
from ....projection.readings import red_list_category, red_list_window
from ...findings import Alternative, CatchRule, Decline, GrowthRates, HarvestRule, Projection, Risk, Supply
from .. import model_building
from ..growth_rates import Chain
from ..keys import OfAlternative, Reading
from ..projections import harvest_rules
from ..reading import under
from .estimates import Estimates
from .fished_ages import catch_ages_text, fishing_ages_text


def projection(centre: Chain, rates: GrowthRates, estimates: Estimates) -> Projection | None:
    """Return the alternatives, with a notice for each catch that the stock cannot supply."""
    plan = centre.spec.projection
    if plan is None:
        return None
    target = plan.target
    if target is None and centre.capacity is not None:
        target = rates.carrying_capacity.value / 2
    alternatives = [
        _alternative(centre, position, rule, target, estimates) for position, rule in enumerate(harvest_rules(plan))
    ]
    found = Projection(list(range(plan.first_year, plan.first_year + plan.years + 1)), alternatives)
    for alternative in alternatives:
        if text := found.shortfall_text(alternative):
            notify("shortfall", text)
    return found


def _alternative(
    centre: Chain, position: int, rule: HarvestRule, target: float | None, estimates: Estimates
) -> Alternative:
    plan = centre.spec.projection
    key = partial(OfAlternative, position)
    total = estimates.series(key(Reading.TOTAL))
    recovery = Reading.YEARS_TO_HALF_CAPACITY if plan.target is None else Reading.YEARS_TO_TARGET
    fished_ages = fishing_ages_text(plan)
    supply = None
    if isinstance(rule, CatchRule):
        fished_ages = catch_ages_text(plan)
        supply = _supply(position, estimates)
    return Alternative(
        harvest=rule,
        fished_ages=fished_ages,
        total=total,
        target=target,
        years_to_half_capacity=estimates.number_if_there(key(Reading.YEARS_TO_HALF_CAPACITY)),
        years_to_target=estimates.number_if_there(key(Reading.YEARS_TO_TARGET)),
        years_to_quasi_extinction=estimates.number_if_there(key(Reading.YEARS_TO_QUASI_EXTINCTION)),
        recovery=estimates.risk(key(recovery), target),
        quasi_extinction=estimates.risk(key(Reading.YEARS_TO_QUASI_EXTINCTION), plan.quasi_extinction),
        decline=_decline(centre, position, estimates),
        aggregate_total=_aggregate_total(centre, rule, total.value[0]),
        supply=supply,
    )


def _supply(position: int, estimates: Estimates) -> Supply:
    key = partial(OfAlternative, position)
    risk = estimates.risk(key(Reading.YEARS_TO_SHORTFALL), 0.0)
    if risk:  # no catch is taken in the last year
        risk = Risk(risk.threshold, risk.probability[:-1], risk.standard_error[:-1])
    return Supply(
        fishing_mortality=estimates.series(key(Reading.REALISED_FISHING_MORTALITY)),
        shortfall=estimates.series(key(Reading.SHORTFALL)),
        years_to_shortfall=estimates.number(key(Reading.YEARS_TO_SHORTFALL)),
        any_shortfall=risk,
    )


def _decline(centre: Chain, position: int, estimates: Estimates) -> Decline | None:
    share = estimates.number_if_there(OfAlternative(position, Reading.THREE_GENERATION_DECLINE))
    if share is None:
        return None
    return Decline(
        share=share,
        years=float(red_list_window(centre.generation_time)),
        red_list_threshold=red_list_category(share.value),
    )


def _aggregate_total(centre: Chain, rule: HarvestRule, initial: float) -> list[float] | None:
    plan = centre.spec.projection
    if not plan.aggregate:
        return None
    if centre.r_intrinsic is None:
        raise InputError("projection.aggregate needs r_intrinsic")
    if isinstance(rule, CatchRule):
        notify(
            "aggregate_left_out",
            "the model without ages (projection.aggregate) takes an F, so it is left out where there is a catch",
        )
        return None
    with under("projection.aggregate"):
        run = project_aggregate(
            r_intrinsic=centre.r_projected,
            carrying_capacity=centre.capacity,
            fishing_mortality=model_building.along("year", rule.rate),
            initial=initial,
            years=plan.years,
        )
    return run["total"].values.tolist()
