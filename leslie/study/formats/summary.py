"""A scenario's findings as its summary, which is what `leslie run --json` prints. `stored.py` is the way back."""

from __future__ import annotations

import math
from dataclasses import asdict

from ..findings import (
    Alternative,
    CatchRule,
    Draws,
    Estimate,
    Feasibility,
    Findings,
    GrowthRates,
    HarvestLimits,
    HarvestRule,
    IntrinsicRate,
    Level,
    NoAnswer,
    NoisyGrowth,
    Number,
    Observation,
    ProductionPrior,
    RandomMatrixRun,
    RebuildingPlan,
    Risk,
    Series,
    Supply,
)
from .fit import summary_of_fit
from .life_table import summary_of_life_table
from .plain import Json, notice_keys
from .stages import summary_of_stages

NOT_PROJECTED = "not projected: "
"""In `uncertainty.reasons`, this marks the rules that kept a possible draw from being projected."""


def summary_of(findings: Findings) -> Json:
    """Return the summary. It keeps NaN and infinity, which become null only when it is written."""
    summary: Json = {"name": findings.name, "leslie_version": findings.version, "observed": [], "projection": []}
    if findings.growth_rates:
        summary |= _growth_rates(findings.growth_rates)
    if findings.life_table:
        summary["life_table"] = summary_of_life_table(findings.life_table)
    if findings.fit:
        summary["fit"] = summary_of_fit(findings.fit)
    if findings.projection:
        if findings.fit:
            summary["total_in"] = findings.projection.total_in.value
        summary["years"] = findings.projection.years
        summary["projection"] = [_alternative(alternative) for alternative in findings.projection.alternatives]
    if findings.noisy_growth:
        summary["stochastic_growth_rate"] = _noisy_growth(findings.noisy_growth)
    if findings.draws:
        summary["uncertainty"] = _draws(findings.draws)
    if findings.prior:
        summary["prior"] = _prior(findings.prior)
    if findings.harvest:
        summary["harvest"] = _harvest(findings.harvest)
    if findings.random_matrices:
        summary["random_matrices"] = _random_matrices(findings.random_matrices)
    if findings.stages:
        summary["stages"] = summary_of_stages(findings.stages)
    summary["seed"] = findings.seed
    summary |= notice_keys(findings.notices)
    summary["inputs"] = findings.inputs
    return summary


def _flat(**estimates: Number | Series | None) -> Json:
    """Return each value under its name, with `name_lower` and `name_upper` if it has limits."""
    flat: Json = {}
    for name, estimate in estimates.items():
        if estimate is None:
            continue
        flat[name] = estimate.value
        if estimate.lower is not None:
            flat[f"{name}_lower"] = estimate.lower
            flat[f"{name}_upper"] = estimate.upper
    return flat


def _nested(estimate: Number | Series) -> Json:
    lower, upper = estimate.limits
    return {"value": estimate.value, "lower": lower, "upper": upper}


def _risk(risk: Risk) -> Json:
    summary = {"threshold": risk.threshold, "probability": risk.probability, "standard_error": risk.standard_error}
    return summary | _level("threshold_is", risk.threshold_is)


def _level(key: str, level: Level) -> Json:
    """Say what a target or a threshold is, where it is not simply the number given."""
    if level is Level.FIXED:
        return {}
    return {key: level.value}


def _whole_years(years: Json) -> Json:
    """Return counts of years as whole numbers, with None for never."""
    return {name: int(count) if math.isfinite(count) else None for name, count in years.items()}


def _growth_rates(rates: GrowthRates) -> Json:
    summary: Json = {
        "observed": [_observation(observation) for observation in rates.observations],
        "r_intrinsic": _r_intrinsic(rates.r_intrinsic),
    }
    if rates.r_intrinsic:
        summary |= _flat(r_projected=rates.basis_rate)
    else:
        summary |= _flat(r_conditional=rates.basis_rate)
    summary |= _flat(carrying_capacity=rates.carrying_capacity)
    summary["feasibility"] = _feasibility(rates.feasibility)
    summary["response"] = rates.response
    if rates.response_curve:
        summary["response_curve"] = asdict(rates.response_curve)
    if rates.share_at_bound:
        summary["share_at_bound"] = rates.share_at_bound
    return summary


def _observation(observation: Observation) -> Json:
    summary = _flat(
        r_achieved=observation.r_achieved,
        r_conditional=observation.r_conditional,
        fishing_mortality=observation.fishing_mortality,
        abundance=observation.abundance,
        first_year_survival=observation.first_year_survival,
        recruitment_product=observation.recruitment_product,
        realised_recruitment_product=observation.realised_recruitment_product,
    )
    summary["source"] = observation.source.value
    summary["fished_ages"] = observation.fished_ages
    if observation.trend:
        summary |= asdict(observation.trend)
    return summary


def _r_intrinsic(rate: IntrinsicRate | None) -> Json:
    if rate is None:
        return dict.fromkeys(["value", "method", "lower", "upper", "interval_kind"])
    return asdict(rate) | {"method": rate.method.value}


def _feasibility(feasibility: Feasibility | None) -> Json | None:
    if feasibility is None:
        return None
    summary = _flat(
        first_year_survival_needed=feasibility.first_year_survival_needed,
        adult_survival=feasibility.adult_survival,
        upper_bound=feasibility.upper_bound,
    )
    summary["range"] = list(feasibility.range) if feasibility.range else None
    return summary


def _harvest_rule(rule: HarvestRule) -> Json:
    if isinstance(rule, CatchRule):
        return {"fishing_mortality": None, "catch": rule.amount, "catch_in": rule.unit.value}
    return {"fishing_mortality": rule.rate, "catch": None}


def _alternative(alternative: Alternative) -> Json:
    summary = _harvest_rule(alternative.harvest)
    if alternative.harvest.is_drawn:
        summary["harvest_is_drawn"] = True
    summary["fished_ages"] = alternative.fished_ages
    summary["years_to_half_capacity"] = None
    summary |= _flat(total=alternative.total)
    summary["r_achieved"] = alternative.r_achieved
    summary |= _whole_years(
        _flat(
            years_to_half_capacity=alternative.years_to_half_capacity,
            years_to_target=alternative.years_to_target,
            years_to_quasi_extinction=alternative.years_to_quasi_extinction,
        )
    )
    summary["target"] = alternative.target
    if alternative.recovery:
        summary["recovery"] = _risk(alternative.recovery)
    if alternative.quasi_extinction:
        summary["quasi_extinction"] = _risk(alternative.quasi_extinction)
    if decline := alternative.decline:
        summary |= _flat(three_generation_decline=decline.share)
        summary["decline_years"] = decline.years
        summary["red_list_threshold"] = decline.red_list_threshold
    if alternative.aggregate_total is not None:
        summary["aggregate_total"] = alternative.aggregate_total
    if alternative.kobe:
        summary["kobe"] = asdict(alternative.kobe)
    if alternative.supply:
        summary |= _supply(alternative.supply)
    return summary


def _supply(supply: Supply) -> Json:
    summary = {
        "realised_fishing_mortality": _nested(supply.fishing_mortality),
        "shortfall": _nested(supply.shortfall),
        "years_to_shortfall": _whole_years(_nested(supply.years_to_shortfall)),
    }
    if risk := supply.any_shortfall:
        summary["any_shortfall"] = {"probability": risk.probability, "standard_error": risk.standard_error}
    return summary


def _noisy_growth(growth: NoisyGrowth | NoAnswer) -> Json | None:
    if isinstance(growth, NoAnswer):
        return None
    return {"basis": growth.basis.value, **asdict(growth.rate)}


def _draws(draws: Draws) -> Json:
    not_projected = {NOT_PROJECTED + rule: count for rule, count in draws.not_projected.items()}
    return {
        "draws": draws.count,
        "seed": draws.seed,
        "impossible_draws": sum(draws.impossible.values()),
        "reasons": draws.impossible | not_projected,
        "quantile_error": draws.quantile_error,
        "drivers": draws.drivers,
    }


def _prior(prior: ProductionPrior | NoAnswer) -> Json | None:
    if isinstance(prior, NoAnswer):
        return None
    return {
        "jabba": prior.jabba,
        "jabba_yearly": prior.jabba_yearly,
        "spict": prior.spict,
        "shape": prior.shape,
        "depletion_at_msy": prior.depletion_at_msy,
        "dropped": prior.dropped,
        **_flat(
            steepness_beverton_holt=prior.steepness_beverton_holt,
            steepness_ricker=prior.steepness_ricker,
            generation_time=prior.generation_time,
        ),
    }


def _limit(limit: Estimate[float]) -> Json:
    """JSON has no infinity, so `infinite` names the parts that are."""
    parts = asdict(limit)
    return parts | {"infinite": [name for name, value in parts.items() if value == math.inf]}


def _harvest(harvest: HarvestLimits) -> Json:
    summary: Json = {
        "basis": harvest.basis.value,
        "fishing_mortality": harvest.fishing_mortality,
        "draws": harvest.draws,
        "catch_in": harvest.catch_in.value,
    }
    if harvest.fished_ages:
        summary["fished_ages"] = harvest.fished_ages
    if harvest.fishing_mortality_is_drawn:
        summary["fishing_mortality_is_drawn"] = True
    if harvest.monte_carlo_error:
        summary["monte_carlo_error"] = harvest.monte_carlo_error
    summary |= {limit.value: _limit(estimate) for limit, estimate in harvest.limits.items()}
    for limit, estimate in harvest.limits.items():
        if harvest.draws and estimate.lower is None:
            summary[limit.value]["interval_left_out"] = True
    for limit, edge in harvest.edges.items():
        summary[limit.value]["equilibrium"] = asdict(edge)
    if harvest.yield_curve:
        curve = asdict(harvest.yield_curve)
        summary["yield_curve"] = {name: values for name, values in curve.items() if values is not None}
        summary["stable_at_msy"] = harvest.stable_at_msy
    if harvest.equilibrium:
        summary["equilibrium"] = asdict(harvest.equilibrium)
    if harvest.slot_map:
        summary["slot_map"] = harvest.slot_map
    if harvest.hoenig_gruber:
        summary["hoenig_gruber"] = asdict(harvest.hoenig_gruber)
    if harvest.rebuilding:
        summary["rebuilding"] = _rebuilding(harvest.rebuilding)
    return summary


def _rebuilding(plan: RebuildingPlan) -> Json:
    summary: Json = {
        "target": plan.target,
        **_level("target_is", plan.target_is),
        "years": plan.years,
        "wanted_probability": plan.wanted_probability,
        "fishing_mortality": plan.fishing_mortality.highest,
        "probability": plan.fishing_mortality.probability,
        "standard_error": plan.fishing_mortality.standard_error,
        "unfished_probability": plan.unfished_probability,
        "trajectories": plan.trajectories,
        "seed": plan.seed,
        "infinite": plan.fishing_mortality.highest == math.inf,
    }
    if plan.catch:
        summary["catch"] = plan.catch.highest
        summary["catch_probability"] = plan.catch.probability
        summary["catch_standard_error"] = plan.catch.standard_error
    return summary


def _random_matrices(run: RandomMatrixRun) -> Json:
    summary: Json = {"stochastic_growth_rate": asdict(run.growth)}
    if projection := run.projection:
        summary |= _flat(total=projection.total)
        summary["draws"] = projection.draws
        summary["quantile_error"] = projection.quantile_error
        if projection.quasi_extinction:
            summary["quasi_extinction"] = _risk(projection.quasi_extinction)
    return summary
