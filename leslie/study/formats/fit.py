"""A fit in each saved form: JSON and back, tables, and NetCDF."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.parameters import Floats
from ..fit_findings import Fit
from .plain import Json, Table, with_nan

if TYPE_CHECKING:
    import xarray as xr

SAMPLE_PREFIX = "fit."
"""`Result.sample` has the posterior's draws under this and their names."""


def summary_of_fit(fit: Fit) -> Json:
    """Return the fit's part of the summary. A part that the fit does not have is left out."""
    return {key: value for key, value in asdict(fit).items() if value is not None} | {"unit": fit.unit.value}


def fit_of(summary: Json) -> Fit:
    """Return the fit that a summary holds. In JSON, NaN is null."""
    from pydantic import TypeAdapter

    return TypeAdapter(Fit).validate_python(with_nan(summary))


def history_table(fit: Fit) -> Table:
    """Return a row for each year. What happens during a year has no value in the last."""
    series: dict[str, list[Any]] = {} if fit.catch is None else {"catch": fit.catch}
    for field in fields(fit.history):
        estimate = getattr(fit.history, field.name)
        series |= {
            field.name: estimate.value,
            f"{field.name}_lower": estimate.lower,
            f"{field.name}_upper": estimate.upper,
        }
    return {"year": fit.years} | {name: [*values, math.nan][: len(fit.years)] for name, values in series.items()}


def index_table(fit: Fit) -> Table:
    """Return a row for each observation."""
    table: Table = {}
    for index in fit.indices:
        lower, upper = index.fitted.limits
        columns: dict[str, list[Any]] = {
            "index": [index.name] * len(index.years),
            "year": index.years,
            "observed": index.observed,
            "standard_error": index.standard_error,
            "fitted": index.fitted.value,
            "fitted_lower": lower,
            "fitted_upper": upper,
            "residual": index.residuals,
        }
        for name, values in columns.items():
            table.setdefault(name, []).extend(values)
    return table


def history_variables(fit: Fit) -> dict[str, xr.Variable]:
    """Return the history and the main estimates, under names and years of their own beside the projection's."""
    import xarray as xr

    variables = {f"fit_{name}": xr.Variable("fit_year", values) for name, values in history_table(fit).items()}
    for name in ("unfished_size", "recruitment_sd", "final_depletion", "final_fishing_mortality", "f_msy", "msy"):
        estimate = getattr(fit, name)
        for suffix, value in (("", estimate.value), ("_lower", estimate.lower), ("_upper", estimate.upper)):
            variables[f"fit_{name}_estimate{suffix}"] = xr.Variable((), value)
    for name, variable in variables.items():
        variable.attrs["long_name"] = name.replace("_", " ")
    return variables


def posterior_dataset(fit: Fit, sample: Mapping[str, Floats]) -> xr.Dataset | None:
    """Return the draws as ArviZ takes them, with each independent run as a chain; None for a result without them."""
    import xarray as xr

    names = [index.name for index in fit.indices]
    shape = (fit.runs, fit.draws // fit.runs)
    draws = {key.removeprefix(SAMPLE_PREFIX): values for key, values in sample.items() if key.startswith(SAMPLE_PREFIX)}
    if not draws:
        return None
    variables = {}
    for by_index in ("extra_sd", "catchability") if names else ():
        values = np.stack([draws.pop(f"{by_index}.{name}") for name in names], axis=-1)
        variables[by_index] = xr.Variable(("chain", "draw", "index"), values.reshape(*shape, len(names)))
    for name, values in draws.items():
        variables[name.replace("/", "_")] = xr.Variable(("chain", "draw"), values.reshape(shape))
    labels: dict[str, Any] = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
    if names:
        labels["index"] = names
    return xr.Dataset(variables, labels, {"inference_library": "leslie"})
