"""A scenario's findings as a dataset, to be saved as NetCDF."""

from __future__ import annotations

import json
import math

import numpy as np
import xarray as xr

from ..._core.quantities import attributes
from ..findings import (
    CatchRule,
    Findings,
    FishingRule,
    GrowthRates,
    HarvestLimits,
    Limit,
    Number,
    Projection,
    RandomMatrixRun,
    Unit,
)
from .fit import history_variables
from .life_table import life_table_variables
from .plain import Json, strict
from .stages import stage_variables
from .trajectories import matrix_rates, matrix_series, projection_table, series_by_year

FORMAT_VERSION = 1

_CATCH_UNITS = {Unit.NUMBERS: "as the initial abundance", Unit.WEIGHT: "as the initial abundance × weights"}


def dataset_of(findings: Findings, summary: Json, scenario_text: str | None) -> xr.Dataset:
    """Return the rates and trajectories. The attributes hold the scenario, the whole summary and the version."""
    variables: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    if findings.growth_rates:
        variables |= _observations(findings.growth_rates)
        variables |= _r_intrinsic(findings.growth_rates)
    if projection := findings.projection:
        dimension, labels = _alternative_labels(projection)
        coordinates[dimension] = xr.Variable(dimension, labels, attributes(dimension))
        coordinates["year"] = xr.Variable("year", projection.years, attributes("year"))
        for name, values in series_by_year(projection).items():
            variables[name] = xr.Variable((dimension, "year"), values, attributes(name))
        _add_catches(variables, projection)
        if projection.total_in is Unit.WEIGHT:
            for name in variables.keys() & {"total", "total_lower", "total_upper"}:
                variables[name].attrs = {"long_name": "weight of the ages 1 and up", "units": "as the fit's catch"}
    if findings.life_table:
        variables |= life_table_variables(findings.life_table)
    if findings.fit:
        variables |= history_variables(findings.fit)
    if findings.harvest:
        variables |= _limits(findings.harvest)
        variables |= _rebuilding(findings.harvest)
    if findings.random_matrices:
        variables |= _random_matrices(findings.random_matrices)
    if findings.stages:
        variables |= stage_variables(findings.stages)
    about = {
        "name": findings.name,
        "leslie_version": findings.version,
        "format_version": FORMAT_VERSION,
        "scenario": scenario_text or "",
        "inputs": json.dumps(findings.inputs),
        "summary": json.dumps(strict(summary)),
        "warnings": "\n".join(notice.text for notice in findings.notices),
    }
    if findings.seed is not None:
        about["seed"] = findings.seed
    return xr.Dataset(variables, coordinates, about)


def _observations(rates: GrowthRates) -> dict[str, xr.Variable]:
    seen = rates.observations
    columns: list[tuple[str, str, list[Number | None]]] = [
        ("observed_r_achieved", "r_achieved", [item.r_achieved for item in seen]),
        ("r_conditional", "r_conditional", [item.r_conditional for item in seen]),
        ("observed_abundance", "abundance", [item.abundance for item in seen]),
        ("observed_first_year_survival", "first_year_survival", [item.first_year_survival for item in seen]),
        ("observed_recruitment_product", "recruitment_product", [item.recruitment_product for item in seen]),
    ]
    variables = {}
    for name, quantity, estimates in columns:
        if any(estimates):
            values = [estimate.value if estimate else math.nan for estimate in estimates]
            variables[name] = xr.Variable("observation", values, attributes(quantity))
    return variables


def _r_intrinsic(rates: GrowthRates) -> dict[str, xr.Variable]:
    rate = rates.r_intrinsic
    if rate is None:
        return {}
    parts = {"r_intrinsic": rate.value, "r_intrinsic_lower": rate.lower, "r_intrinsic_upper": rate.upper}
    return {
        name: xr.Variable((), value, attributes("r_intrinsic")) for name, value in parts.items() if value is not None
    }


def _alternative_labels(projection: Projection) -> tuple[str, list[float]]:
    """Label the alternatives by F where each has one of its own, and else count them from 1."""
    rules = [alternative.harvest for alternative in projection.alternatives]
    rates = [rule.rate for rule in rules if isinstance(rule, FishingRule) and not isinstance(rule.rate, list)]
    if len(set(rates)) == len(rules):
        return "fishing_mortality", rates
    return "alternative", list(range(1, len(rules) + 1))


def _add_catches(variables: dict[str, xr.Variable], projection: Projection) -> None:
    """Add what each alternative asks for, and give the series of a catch their units."""
    rules = [alternative.harvest for alternative in projection.alternatives]
    unit = next((rule.unit for rule in rules if isinstance(rule, CatchRule)), None)
    if unit is None:
        return
    table = projection_table(projection)
    variables["harvest"] = xr.Variable("alternative", [rule.label for rule in rules], {"long_name": "harvest rule"})
    for name in ("fishing_mortality", "catch"):
        values = np.array(table[name], dtype=float).reshape(len(rules), -1)
        variables[name] = xr.Variable(("alternative", "year"), values)
    descriptions = {
        "fishing_mortality": ("F asked for between this year and the next", "1/year"),
        "catch": ("catch asked for between this year and the next", _CATCH_UNITS[unit]),
        "realised_fishing_mortality": ("F that takes the catch between this year and the next", "1/year"),
        "shortfall": ("catch that the stock cannot supply between this year and the next", _CATCH_UNITS[unit]),
    }
    for name, (long_name, units) in descriptions.items():
        for part in variables.keys() & {name, f"{name}_lower", f"{name}_upper"}:
            variables[part].attrs = {"long_name": long_name, "units": units}


def _limits(harvest: HarvestLimits) -> dict[str, xr.Variable]:
    descriptions = {
        Limit.CRITICAL: ("F at which growth is 0", "1/year"),
        Limit.EXTINCTION: ("F that ends in extinction", "1/year"),
        Limit.F_MSY: ("F of the highest equilibrium catch", "1/year"),
        Limit.MSY: ("highest equilibrium catch", _CATCH_UNITS[harvest.catch_in]),
        Limit.ABUNDANCE_AT_MSY: ("abundance at F_MSY", "as the initial abundance"),
        Limit.SPAWNING_POTENTIAL_RATIO: ("spawning potential ratio at the F of [harvest]", "1"),
        Limit.YOUNGEST_FIRST_CAPTURE: ("youngest age at first capture that the F of [harvest] allows", "year"),
        Limit.OLDEST_LAST_CAPTURE: ("oldest age at last capture that the F of [harvest] allows", "year"),
    }
    variables = {}
    for limit, estimate in harvest.limits.items():
        long_name, units = descriptions[limit]
        for suffix, value in (("", estimate.value), ("_lower", estimate.lower), ("_upper", estimate.upper)):
            if value is not None:
                variables[limit.value + suffix] = xr.Variable((), value, {"long_name": long_name, "units": units})
    return variables


def _random_matrices(run: RandomMatrixRun) -> dict[str, xr.Variable]:
    """Return their results under names and years of their own, since a life history may be projected beside them."""
    variables = {
        name: xr.Variable((), rate, attributes(name) | {"units": "1/year"}) for name, rate in matrix_rates(run).items()
    }
    if run.projection:
        by_year = {"year": np.arange(len(run.projection.total.value)), **matrix_series(run.projection)}
        for name, values in by_year.items():
            variables[name] = xr.Variable("random_matrices_year", values, attributes(name))
        for name in variables.keys() & {"total", "total_lower", "total_upper"}:
            variables[name].attrs = {"long_name": "total of the stages that count", "units": "as the initial abundance"}
    return {f"random_matrices_{name}": variable for name, variable in variables.items()}


def _rebuilding(harvest: HarvestLimits) -> dict[str, xr.Variable]:
    plan = harvest.rebuilding
    if plan is None:
        return {}
    limits = [
        ("rebuilding_fishing_mortality", plan.fishing_mortality, "highest constant F that rebuilds", "1/year"),
        ("rebuilding_catch", plan.catch, "highest constant catch that rebuilds", _CATCH_UNITS[harvest.catch_in]),
    ]
    variables = {}
    for name, limit, long_name, units in limits:
        if limit:
            about = {"probability": limit.probability, "standard_error": limit.standard_error}
            variables[name] = xr.Variable((), limit.highest, {"long_name": long_name, "units": units, **about})
    return variables
