"""A scenario's life table as JSON and back, as a sheet, and as the variables of a dataset."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ..estimate import Estimate, Number
from ..life_table_findings import EstimatorDraws, FirstYear, LifeTable, LifeTableRow, Statistic
from .plain import Json, Table

if TYPE_CHECKING:
    import xarray as xr

_DESCRIPTIONS = {
    "fishing_mortality": ("F on the fished ages", "1/year"),
    "share_declining": ("share of the draws with λ below 1", "1"),
    Statistic.EIGENVALUE: ("λ, the yearly factor of growth", "1"),
    Statistic.GROWTH_RATE: ("r = ln λ", "1/year"),
    Statistic.NET_REPRODUCTIVE_RATE: ("net reproductive rate, R0", "1"),
    Statistic.GENERATION_TIME: ("mean age of the mothers of the newborn, at the stable ages", "year"),
    Statistic.FERTILITY_ELASTICITY: ("elasticity of λ to fertility", "1"),
    Statistic.JUVENILE_ELASTICITY: ("elasticity of λ to survival before the first adult age", "1"),
    Statistic.ADULT_ELASTICITY: ("elasticity of λ to survival from the first adult age on", "1"),
}


def summary_of_life_table(table: LifeTable) -> Json:
    """Return what is under the key `life_table`."""
    return {
        "basis": table.basis,
        "first_year_survival_from": table.first_year.value,
        "unfished": _row_summary(table.unfished),
        "fished": [_row_summary(row) for row in table.fished],
        "fished_ages": table.fished_ages,
        "by_estimator": {
            name: {"draws": own.draws, "dominant_eigenvalue": _nested(own.dominant_eigenvalue)}
            for name, own in table.by_estimator.items()
        },
    }


def _nested(number: Number) -> Json:
    lower, upper = number.limits
    return {"value": number.value, "lower": lower, "upper": upper}


def _row_summary(row: LifeTableRow) -> Json:
    summary: Json = {"fishing_mortality": row.fishing_mortality}
    if row.is_drawn:
        summary["fishing_mortality_is_drawn"] = True
    summary |= {name.value: _nested(number) for name, number in row.statistics.items()}
    return summary | {"share_declining": row.share_declining}


def life_table_of(summary: Json) -> LifeTable:
    """Return the life table that a summary holds, fresh or stored."""
    return LifeTable(
        first_year=FirstYear(summary["first_year_survival_from"]),
        unfished=_row_of(summary["unfished"]),
        fished=[_row_of(row) for row in summary["fished"]],
        fished_ages=summary["fished_ages"],
        by_estimator={
            name: EstimatorDraws(own["draws"], _number_of(own["dominant_eigenvalue"], math.nan))
            for name, own in summary["by_estimator"].items()
        },
    )


def _number_of(parts: Json, null: float) -> Number:
    value, lower, upper = (null if parts[name] is None else parts[name] for name in ("value", "lower", "upper"))
    if lower == upper or math.isnan(lower):
        return Estimate(value)
    return Estimate(value, lower, upper)


def _row_of(row: Json) -> LifeTableRow:
    # JSON has null for an r where nobody breeds, and for an R0 where a plus group never dies.
    nulls = {Statistic.GROWTH_RATE: -math.inf, Statistic.NET_REPRODUCTIVE_RATE: math.inf}
    return LifeTableRow(
        fishing_mortality=row["fishing_mortality"],
        is_drawn=row.get("fishing_mortality_is_drawn", False),
        statistics={name: _number_of(row[name.value], nulls.get(name, math.nan)) for name in Statistic},
        share_declining=row["share_declining"],
    )


def life_table_sheet(table: LifeTable) -> Table:
    """Return a row for each F, the unfished first."""
    sheet: Table = {"fishing_mortality": [row.fishing_mortality for row in table.rows]}
    for name in Statistic:
        numbers = [row.statistics[name] for row in table.rows]
        sheet[name.value] = [number.value for number in numbers]
        sheet[f"{name}_lower"] = [number.limits[0] for number in numbers]
        sheet[f"{name}_upper"] = [number.limits[1] for number in numbers]
    if table.unfished.share_declining is not None:
        sheet["share_declining"] = [row.share_declining for row in table.rows]
    return sheet


def life_table_variables(table: LifeTable) -> dict[str, xr.Variable]:
    """Return the sheet's columns along a dimension of their own, since a projection has other alternatives."""
    import xarray as xr

    sheet = life_table_sheet(table)
    variables = {}
    for name, (long_name, units) in _DESCRIPTIONS.items():
        for column in (f"{name}", f"{name}_lower", f"{name}_upper"):
            if column in sheet:
                about = {"long_name": long_name, "units": units}
                variables[f"life_table_{column}"] = xr.Variable("life_table_alternative", sheet[column], about)
    return variables
