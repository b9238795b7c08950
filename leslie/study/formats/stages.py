"""A stage model's findings in each saved form: JSON and back, tables, and NetCDF."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from ...matrix.age_from_stage import Cohort
from ..estimate import Number, Series
from ..stage_findings import StageAlternative, StageRun
from .plain import Json, Table, one_under_another, with_nan

if TYPE_CHECKING:
    import xarray as xr

_PARTS = {"": "value", "_lower": "lower", "_upper": "upper"}


def summary_of_stages(run: StageRun) -> Json:
    """Return the part of the summary under `stages`. What the model does not have is left out."""
    summary = asdict(run, dict_factory=lambda items: {key: value for key, value in items if value is not None})
    for alternative in summary["alternatives"]:
        if risk := alternative.get("quasi_extinction"):
            risk["threshold_is"] = risk["threshold_is"].value
    return summary


def stages_of(summary: Json) -> StageRun:
    """Return the findings that a summary holds. In JSON, NaN and infinity are null."""
    from pydantic import TypeAdapter

    return TypeAdapter(StageRun).validate_python(with_nan(summary))


def _columns(name: str, estimate: Number | Series) -> Json:
    return {name + suffix: getattr(estimate, part) for suffix, part in _PARTS.items()}


def _series(alternative: StageAlternative) -> Table:
    assert alternative.total is not None
    series = _columns("total", alternative.total)
    if risk := alternative.quasi_extinction:
        series["quasi_extinction_probability"] = risk.probability
        series["quasi_extinction_standard_error"] = risk.standard_error
    return series


def _growth(alternative: StageAlternative) -> dict[str, float]:
    numbers = _columns("dominant_eigenvalue", alternative.dominant_eigenvalue)
    if rate := alternative.stochastic_growth_rate:
        numbers |= {"stochastic_growth_rate": rate.value, "stochastic_growth_rate_standard_error": rate.standard_error}
    return numbers


def _rates(run: StageRun) -> Table:
    rows = [
        {"rate": name, "rate_value": value}
        | _columns("rate_sensitivity", run.rate_sensitivity[name])
        | _columns("rate_elasticity", run.rate_elasticity[name])
        | {"rate_for_lambda_one": run.rate_for_lambda_one[name]}
        for name, value in run.rates.items()
    ]
    table = {key: [row[key] for row in rows] for key in rows[0]}
    if run.stochastic_elasticity:
        table["stochastic_rate_elasticity"] = [run.stochastic_elasticity.rates[name].value for name in run.rates]
    return table


def stage_tables(run: StageRun) -> dict[str, Table]:
    """Return a row for each alternative and year, and the tables of the alternatives, the rates and the ages."""
    sheets = {}
    if run.years is not None:
        tables = []
        for alternative in run.alternatives:
            table: Table = {"alternative": [alternative.name] * len(run.years), "year": run.years}
            table |= _series(alternative)
            for kind, by_name in (("stage", alternative.numbers), ("sum", alternative.sums)):
                for name, series in (by_name or {}).items():
                    table |= _columns(f"{kind}.{name}", series)
            tables.append(table)
        sheets["projection"] = one_under_another(tables)
    rows = [{"alternative": alternative.name} | _growth(alternative) for alternative in run.alternatives]
    sheets["alternatives"] = one_under_another([{key: [value] for key, value in row.items()} for row in rows])
    if run.rates:
        sheets["rates"] = _rates(run)
    if run.life_table:
        sheets["life_table"] = cohort_table(run.life_table)
    return sheets


def cohort_table(cohort: Cohort) -> Table:
    """Return a row for each age."""
    ages = list(range(len(cohort.survivorship)))
    return {"age": ages, "survivorship": cohort.survivorship, "fecundity": cohort.fecundity}


def stage_variables(run: StageRun) -> dict[str, xr.Variable]:
    """Return the variables of a dataset, with the labels of their dimensions among them."""
    import xarray as xr

    variables = {
        "alternative": xr.Variable("alternative", [alternative.name for alternative in run.alternatives]),
        "stage": xr.Variable("stage", run.names),
        "matrix": xr.Variable(("to_stage", "from_stage"), run.matrix),
        "stable_distribution": xr.Variable("stage", run.stable_distribution),
    }
    growth = [_growth(alternative) for alternative in run.alternatives]
    for name in dict.fromkeys(key for own in growth for key in own):
        variables[name] = xr.Variable("alternative", [own.get(name, math.nan) for own in growth])
    if run.rates:
        variables |= {name: xr.Variable("rate", values) for name, values in _rates(run).items()}
    if run.years is not None:
        variables["year"] = xr.Variable("year", run.years)
        series = [_series(alternative) for alternative in run.alternatives]
        variables |= {name: xr.Variable(("alternative", "year"), [own[name] for own in series]) for name in series[0]}
        by_stage = [alternative.numbers or {} for alternative in run.alternatives]
        by_sum = [alternative.sums or {} for alternative in run.alternatives]
        for name, dimension, groups in (("abundance", "stage", by_stage), ("weighted_sum", "sum", by_sum)):
            for suffix, part in _PARTS.items() if groups[0] else ():
                variables[dimension] = xr.Variable(dimension, list(groups[0]))
                values = np.array([[getattr(own, part) for own in group.values()] for group in groups])
                variables[name + suffix] = xr.Variable(("alternative", "year", dimension), values.swapaxes(1, 2))
    for name, variable in variables.items():
        variable.attrs["long_name"] = name.replace("_", " ")
    return variables
