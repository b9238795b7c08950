"""A projection's series by year, laid out for a table or for NetCDF."""

from __future__ import annotations

import math

import numpy as np

from ..._core.parameters import Floats
from ..findings import Alternative, CatchRule, FishingRule, MatrixProjection, Projection, RandomMatrixRun, Risk, Series
from .plain import Table


def series_by_year(projection: Projection) -> dict[str, Floats]:
    """Return each series, of shape (alternatives, years). It is NaN where an alternative or a year has no value."""
    shape = (len(projection.alternatives), len(projection.years))
    arrays: dict[str, Floats] = {}
    for row, alternative in enumerate(projection.alternatives):
        for name, values in _series(alternative).items():
            if name not in arrays:
                arrays[name] = np.full(shape, math.nan)
            arrays[name][row, : len(values)] = values
    return arrays


def projection_table(projection: Projection) -> Table:
    """Return a row for each alternative and year."""
    length = len(projection.years)
    table: Table = {"alternative": [], "fishing_mortality": [], "catch": [], "catch_in": [], "year": []}
    for number, alternative in enumerate(projection.alternatives, 1):
        rule = alternative.harvest
        table["alternative"] += [number] * length
        table["year"] += projection.years
        if isinstance(rule, FishingRule):
            table["fishing_mortality"] += by_year(rule.rate, length)
            table["catch"] += [None] * length
            table["catch_in"] += [None] * length
        elif isinstance(rule, CatchRule):
            table["fishing_mortality"] += [None] * length
            table["catch"] += by_year(rule.amount, length)
            table["catch_in"] += [rule.unit.value] * length
    if not projection.has_catch:
        del table["catch"], table["catch_in"]
    return table | {name: values.ravel().tolist() for name, values in series_by_year(projection).items()}


def matrix_series(projection: MatrixProjection) -> dict[str, list[float]]:
    """Return each series of a projection under random matrices, from year 0."""
    return _band("total", projection.total) | _risk("quasi_extinction", projection.quasi_extinction)


def matrix_rates(run: RandomMatrixRun) -> dict[str, float]:
    """Return the growth rates of random matrices."""
    return {
        "stochastic_growth_rate": run.growth.simulated,
        "stochastic_growth_rate_standard_error": run.growth.standard_error,
        "tuljapurkar_growth_rate": run.growth.tuljapurkar,
        "deterministic_growth_rate": run.growth.deterministic,
    }


def matrix_table(run: RandomMatrixRun, projection: MatrixProjection) -> Table:
    """Return a row for each year. Each repeats the growth rates, since a CSV file has no other sheet for them."""
    length = len(projection.total.value)
    table: Table = {"alternative": ["random_matrices"] * length, "year": list(range(length))}
    return table | matrix_series(projection) | {name: [rate] * length for name, rate in matrix_rates(run).items()}


def by_year(level: float | list[float], length: int) -> list[float | None]:
    """Return a rule's F or catch in each year. A list has one for each step, and so none for the last year."""
    if isinstance(level, list):
        return [*level, None]
    return [level] * length


def _series(alternative: Alternative) -> dict[str, list[float]]:
    series = _band("total", alternative.total)
    if alternative.aggregate_total is not None:
        series["aggregate_total"] = alternative.aggregate_total
    series["r_achieved"] = alternative.r_achieved
    series |= _risk("recovery", alternative.recovery)
    series |= _risk("quasi_extinction", alternative.quasi_extinction)
    if kobe := alternative.kobe:
        series |= {"kobe_spawners": kobe.spawners, "kobe_fishing": kobe.fishing, "kobe_both": kobe.both}
    if supply := alternative.supply:
        series |= _band("realised_fishing_mortality", supply.fishing_mortality)
        series |= _band("shortfall", supply.shortfall)
        series |= _risk("any_shortfall", supply.any_shortfall)
    return series


def _band(name: str, series: Series) -> dict[str, list[float]]:
    if series.lower is None or series.upper is None:
        return {name: series.value}
    return {name: series.value, f"{name}_lower": series.lower, f"{name}_upper": series.upper}


def _risk(name: str, risk: Risk | None) -> dict[str, list[float]]:
    if risk is None:
        return {}
    return {f"{name}_probability": risk.probability, f"{name}_standard_error": risk.standard_error}
