"""A summary read back as findings, whether it is fresh or comes from JSON, where NaN and infinity are null."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

from ..._core.notices import Notice
from ..findings import (
    Alternative,
    Basis,
    CatchRule,
    Decline,
    Draws,
    Edge,
    Equilibrium,
    Estimate,
    Feasibility,
    Findings,
    FishingRule,
    GrowthRates,
    HarvestLimits,
    HarvestRule,
    HoenigGruberCurve,
    IndexTrend,
    IntrinsicRate,
    Kobe,
    Level,
    Limit,
    MatrixProjection,
    Method,
    NoAnswer,
    NoisyGrowth,
    Number,
    Observation,
    ProductionPrior,
    Projection,
    RandomMatrixRun,
    RebuildingLimit,
    RebuildingPlan,
    ResponseCurve,
    Risk,
    Source,
    StochasticRate,
    Supply,
    Unit,
    YieldCurve,
)
from .fit import fit_of
from .life_table import life_table_of
from .plain import Json
from .stages import stages_of
from .summary import NOT_PROJECTED

Part = TypeVar("Part")


def findings_of(summary: Json) -> Findings:
    """Return the findings that a summary holds."""
    return Findings(
        name=summary["name"],
        version=summary["leslie_version"],
        inputs=summary["inputs"],
        seed=summary["seed"],
        notices=notices_of(summary),
        fit=_optional(summary, "fit", fit_of),
        growth_rates=_growth_rates(summary),
        life_table=_optional(summary, "life_table", life_table_of),
        projection=_projection(summary),
        noisy_growth=_attempted(summary, "stochastic_growth_rate", _noisy_growth),
        draws=_optional(summary, "uncertainty", _draws),
        prior=_attempted(summary, "prior", _prior),
        harvest=_optional(summary, "harvest", _harvest),
        random_matrices=_optional(summary, "random_matrices", _random_matrices),
        stages=_optional(summary, "stages", stages_of),
    )


def notices_of(summary: Json) -> list[Notice]:
    """Return each warning with its code. Version 0.1.0 stored no codes."""
    coded = {
        notice["text"]: Notice(notice["code"], notice["text"], share=notice.get("share_of_draws", 1.0))
        for notice in summary.get("notices", ())
    }
    return [coded.get(text, Notice("stored_without_code", text)) for text in summary["warnings"]]


def _optional(holder: Json, key: str, read: Callable[[Any], Part]) -> Part | None:
    if holder.get(key) is None:
        return None
    return read(holder[key])


def _attempted(holder: Json, key: str, read: Callable[[Json], Part]) -> Part | NoAnswer | None:
    if key in holder and holder[key] is None:
        return NoAnswer()
    return _optional(holder, key, read)


def _numbers(value: Any, null: float = math.nan) -> Any:
    """Return a number, or lists of them, with `null` in place of None."""
    if value is None:
        return null
    if isinstance(value, list):
        return [_numbers(item, null) for item in value]
    return value


def _each_as_numbers(holder: Json) -> Json:
    return {name: _numbers(value) for name, value in holder.items()}


def _flat(holder: Json, name: str, null: float = math.nan) -> Estimate[Any]:
    value = _numbers(holder[name], null)
    if f"{name}_lower" not in holder:
        return Estimate(value)
    return Estimate(value, _numbers(holder[f"{name}_lower"], null), _numbers(holder[f"{name}_upper"], null))


def _flat_if_there(holder: Json, name: str, null: float = math.nan) -> Number | None:
    if name not in holder:
        return None
    return _flat(holder, name, null)


def _nested(holder: Json, drawn: bool, null: float = math.nan) -> Estimate[Any]:
    value = _numbers(holder["value"], null)
    if not drawn:
        return Estimate(value)
    return Estimate(value, _numbers(holder["lower"], null), _numbers(holder["upper"], null))


def _risk(risk: Json) -> Risk:
    return Risk(
        threshold=_numbers(risk["threshold"]),
        probability=_numbers(risk["probability"]),
        standard_error=_numbers(risk["standard_error"]),
        threshold_is=Level(risk.get("threshold_is", Level.FIXED)),
    )


def _growth_rates(summary: Json) -> GrowthRates | None:
    if "r_intrinsic" not in summary:
        return None
    r_intrinsic = _r_intrinsic(summary["r_intrinsic"])
    return GrowthRates(
        observations=[_observation(observation) for observation in summary["observed"]],
        r_intrinsic=r_intrinsic,
        basis_rate=_flat(summary, "r_projected" if r_intrinsic else "r_conditional"),
        carrying_capacity=_flat(summary, "carrying_capacity"),
        feasibility=_optional(summary, "feasibility", _feasibility),
        response=summary["response"],
        response_curve=_optional(summary, "response_curve", lambda curve: ResponseCurve(**_each_as_numbers(curve))),
        share_at_bound=summary.get("share_at_bound", 0.0),
    )


def _r_intrinsic(rate: Json) -> IntrinsicRate | None:
    if rate["method"] is None:
        return None
    return IntrinsicRate(
        value=_numbers(rate["value"]),
        method=Method(rate["method"]),
        lower=rate["lower"],
        upper=rate["upper"],
        interval_kind=rate["interval_kind"],
    )


def _observation(observation: Json) -> Observation:
    source = Source(observation["source"])
    trend = None
    if source is Source.INDEX:
        trend = IndexTrend(
            index=observation["index"],
            from_year=observation["from_year"],
            to_year=observation["to_year"],
            points=observation["points"],
            standard_error=_numbers(observation["standard_error"]),
            readings=observation["readings"],
        )
    return Observation(
        source=source,
        fished_ages=observation["fished_ages"],
        trend=trend,
        r_achieved=_flat(observation, "r_achieved"),
        r_conditional=_flat(observation, "r_conditional"),
        fishing_mortality=_flat(observation, "fishing_mortality"),
        abundance=_flat_if_there(observation, "abundance"),
        first_year_survival=_flat_if_there(observation, "first_year_survival"),
        recruitment_product=_flat_if_there(observation, "recruitment_product"),
        realised_recruitment_product=_flat_if_there(observation, "realised_recruitment_product"),
    )


def _feasibility(feasibility: Json) -> Feasibility:
    return Feasibility(
        first_year_survival_needed=_flat(feasibility, "first_year_survival_needed"),
        adult_survival=_flat(feasibility, "adult_survival"),
        upper_bound=_flat(feasibility, "upper_bound"),
        range=_optional(feasibility, "range", lambda ends: (_numbers(ends[0]), _numbers(ends[1]))),
    )


def _projection(summary: Json) -> Projection | None:
    if not summary["projection"]:
        return None
    has_capacity = summary["response"] is not None
    return Projection(
        summary["years"],
        [_alternative(run, has_capacity) for run in summary["projection"]],
        Unit(summary.get("total_in", Unit.NUMBERS)),
    )


def _harvest_rule(run: Json) -> HarvestRule:
    is_drawn = run.get("harvest_is_drawn", False)
    if run.get("catch") is None:
        return FishingRule(run["fishing_mortality"], is_drawn)
    return CatchRule(run["catch"], Unit(run["catch_in"]), is_drawn)


def _alternative(run: Json, has_capacity: bool) -> Alternative:
    return Alternative(
        harvest=_harvest_rule(run),
        fished_ages=run["fished_ages"],
        total=_flat(run, "total"),
        target=run["target"],
        years_to_half_capacity=_flat(run, "years_to_half_capacity", math.inf) if has_capacity else None,
        years_to_target=_flat_if_there(run, "years_to_target", math.inf),
        years_to_quasi_extinction=_flat_if_there(run, "years_to_quasi_extinction", math.inf),
        recovery=_optional(run, "recovery", _risk),
        quasi_extinction=_optional(run, "quasi_extinction", _risk),
        decline=_decline(run),
        aggregate_total=_optional(run, "aggregate_total", _numbers),
        supply=_supply(run),
        kobe=_optional(run, "kobe", lambda kobe: Kobe(**_each_as_numbers(kobe))),
    )


def _decline(run: Json) -> Decline | None:
    if "three_generation_decline" not in run:
        return None
    return Decline(
        share=_flat(run, "three_generation_decline"),
        years=_numbers(run["decline_years"]),
        red_list_threshold=run["red_list_threshold"],
    )


def _supply(run: Json) -> Supply | None:
    if "shortfall" not in run:
        return None
    drawn = "any_shortfall" in run
    return Supply(
        fishing_mortality=_nested(run["realised_fishing_mortality"], drawn),
        shortfall=_nested(run["shortfall"], drawn),
        years_to_shortfall=_nested(run["years_to_shortfall"], drawn, math.inf),
        any_shortfall=_optional(run, "any_shortfall", lambda risk: _risk(risk | {"threshold": 0.0})),
    )


def _stochastic_rate(rate: Json) -> StochasticRate:
    return StochasticRate(
        simulated=_numbers(rate["simulated"]),
        standard_error=_numbers(rate["standard_error"]),
        tuljapurkar=_numbers(rate["tuljapurkar"]),
        deterministic=_numbers(rate["deterministic"]),
        seed=rate["seed"],
    )


def _noisy_growth(growth: Json) -> NoisyGrowth:
    return NoisyGrowth(Basis(growth["basis"]), _stochastic_rate(growth))


def _draws(draws: Json) -> Draws:
    impossible = {}
    not_projected = {}
    for reason, count in draws["reasons"].items():
        rule = reason.removeprefix(NOT_PROJECTED)
        if rule == reason:
            impossible[rule] = count
        else:
            not_projected[rule] = count
    return Draws(
        count=draws["draws"],
        seed=draws["seed"],
        impossible=impossible,
        not_projected=not_projected,
        quantile_error=draws["quantile_error"],
        drivers={result: _each_as_numbers(ranks) for result, ranks in draws["drivers"].items()},
    )


def _prior(prior: Json) -> ProductionPrior:
    return ProductionPrior(
        jabba=tuple(prior["jabba"]),
        jabba_yearly=tuple(prior["jabba_yearly"]),
        spict=tuple(prior["spict"]),
        shape=prior["shape"],
        dropped=prior["dropped"],
        steepness_beverton_holt=_flat(prior, "steepness_beverton_holt"),
        steepness_ricker=_flat(prior, "steepness_ricker"),
        generation_time=_flat(prior, "generation_time"),
    )


def _limit(limit: Limit, parts: Json, drawn: bool) -> Number:
    parts = parts | dict.fromkeys(parts["infinite"], math.inf)
    if limit is Limit.OLDEST_LAST_CAPTURE:  # `infinite` does not list the minus infinity that means "no age will do"
        return _nested(parts, drawn and not parts.get("interval_left_out"), -math.inf)
    return _nested(parts, drawn and parts["lower"] is not None)


def _harvest(harvest: Json) -> HarvestLimits:
    drawn = harvest["draws"] > 0
    return HarvestLimits(
        basis=Basis(harvest["basis"]),
        fishing_mortality=harvest["fishing_mortality"],
        draws=harvest["draws"],
        catch_in=Unit(harvest["catch_in"]),
        limits={limit: _limit(limit, harvest[limit.value], drawn) for limit in Limit if limit.value in harvest},
        yield_curve=_optional(harvest, "yield_curve", lambda curve: YieldCurve(**_each_as_numbers(curve))),
        stable_at_msy=harvest.get("stable_at_msy"),
        equilibrium=_optional(harvest, "equilibrium", lambda level: Equilibrium(**_each_as_numbers(level))),
        slot_map=_optional(harvest, "slot_map", _numbers),
        hoenig_gruber=_optional(harvest, "hoenig_gruber", lambda curve: HoenigGruberCurve(**_each_as_numbers(curve))),
        rebuilding=_optional(harvest, "rebuilding", _rebuilding),
        fished_ages=harvest.get("fished_ages"),
        fishing_mortality_is_drawn=harvest.get("fishing_mortality_is_drawn", False),
        monte_carlo_error=harvest.get("monte_carlo_error", 0.0),
        edges={
            limit: Edge(**_each_as_numbers(harvest[limit.value]["equilibrium"]))
            for limit in Limit
            if "equilibrium" in harvest.get(limit.value, ())
        },
    )


def _rebuilding(plan: Json) -> RebuildingPlan:
    catch = None
    if "catch" in plan:
        catch = RebuildingLimit(
            highest=_numbers(plan["catch"]),
            probability=plan["catch_probability"],
            standard_error=plan["catch_standard_error"],
        )
    fishing_mortality = RebuildingLimit(
        highest=math.inf if plan["infinite"] else _numbers(plan["fishing_mortality"]),
        probability=plan["probability"],
        standard_error=plan["standard_error"],
    )
    return RebuildingPlan(
        target=_numbers(plan["target"]),
        target_is=Level(plan.get("target_is", Level.FIXED)),
        years=plan["years"],
        wanted_probability=plan["wanted_probability"],
        fishing_mortality=fishing_mortality,
        catch=catch,
        unfished_probability=plan["unfished_probability"],
        trajectories=plan["trajectories"],
        seed=plan["seed"],
    )


def _random_matrices(run: Json) -> RandomMatrixRun:
    projection = None
    if "total" in run:
        projection = MatrixProjection(
            total=_flat(run, "total"),
            draws=run["draws"],
            quantile_error=run["quantile_error"],
            quasi_extinction=_optional(run, "quasi_extinction", _risk),
        )
    return RandomMatrixRun(_stochastic_rate(run["stochastic_growth_rate"]), projection)
