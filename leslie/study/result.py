"""What a scenario came to, and the forms in which it is saved."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.display import brief, html_table
from .._core.parameters import Floats
from .._core.quantities import attributes

if TYPE_CHECKING:
    import xarray as xr

    from ..density import Regression

FORMAT_VERSION = 1


def strict(value: Any) -> Any:
    """Return `value` in the types of strict JSON, with null for NaN and infinity."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return strict(value.tolist()) if hasattr(value, "tolist") else value


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each single value under its dotted key, counting from 1. Long series are left out."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from flattened(item, f"{key}.{name}")
    elif isinstance(value, list | tuple):
        if len(value) <= 8 or isinstance(value[0], dict | str):
            for position, item in enumerate(value, 1):
                yield from flattened(item, f"{key}.{position}")
    elif value is not None:
        yield key.lstrip("."), value


def key_values(data: Any) -> dict[str, list[Any]]:
    """Return a result as a table of dotted keys and values."""
    keys, values = zip(*flattened(data), strict=True)
    return {"quantity": list(keys), "value": list(values)}


def rate_label(rate: Any) -> str:
    """Return an alternative's F as text."""
    return f"{rate[0]:g} to {rate[-1]:g} by year" if isinstance(rate, list) else f"{rate:g}"


@dataclass(frozen=True, repr=False)
class Result:
    """`summary` is what `leslie run --json` prints.

    `sample` holds the first draws of each number, where any were made.
    """

    summary: dict[str, Any]
    scenario_text: str | None = None
    regression: Regression | None = None
    sample: dict[str, Floats] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        """What is doubtful."""
        return self.summary["warnings"]

    def _headlines(self) -> list[tuple[str, Any]]:
        parts = {key: self.summary.get(key) for key in ("observed", "r_intrinsic", "feasibility", "warnings")}
        return list(flattened(parts))

    def __repr__(self) -> str:
        return "\n".join(
            [f"Result: {self.summary['name']}", *(f"  {key}: {brief(value)}" for key, value in self._headlines())]
        )

    def _repr_html_(self) -> str:
        return html_table(self.summary["name"], ("quantity", "value"), self._headlines())

    def _series(self) -> dict[str, Floats]:
        """Return each series by year, of shape (alternatives, years)."""
        runs = self.summary["projection"]
        found = {
            name: [run[name] for run in runs]
            for name in ("total", "total_lower", "total_upper", "aggregate_total")
            if name in runs[0]
        }
        found["r_achieved"] = [[*run["r_achieved"], math.nan] for run in runs]
        for event in (event for event in ("recovery", "quasi_extinction") if event in runs[0]):
            found |= {
                f"{event}_{part}": [run[event][part] for run in runs] for part in ("probability", "standard_error")
            }
        return {name: np.array(values, dtype=float) for name, values in found.items()}

    def tables(self) -> dict[str, dict[str, list[Any]]]:
        """Return the trajectories, a row for each alternative and year, and the single values by key."""
        sheets = {"summary": key_values(self.summary)}
        if not (runs := self.summary["projection"]):
            return sheets
        years = self.summary["years"]
        rates = [
            [*rate, None] if isinstance(rate := run["fishing_mortality"], list) else [rate] * len(years) for run in runs
        ]
        columns: dict[str, list[Any]] = {
            "alternative": np.repeat(np.arange(len(runs)) + 1, len(years)).tolist(),
            "fishing_mortality": [f for own in rates for f in own],
        }
        columns |= {"year": years * len(runs)} | {
            name: values.ravel().tolist() for name, values in self._series().items()
        }
        return {"projection": columns} | sheets

    def dataset(self) -> xr.Dataset:
        """Return the rates and trajectories. The attributes hold the scenario, the whole summary and the version."""
        import xarray as xr

        summary = self.summary
        variables: dict[str, Any] = {}
        coords: dict[str, Any] = {}
        for name in ("r_achieved", "r_conditional", "abundance", "first_year_survival", "recruitment_product"):
            if summary["observed"] and name in summary["observed"][0]:
                values = [item.get(name, math.nan) for item in summary["observed"]]
                variables[name if name == "r_conditional" else f"observed_{name}"] = (
                    "observation",
                    values,
                    attributes(name),
                )
        for part in ("value", "lower", "upper"):
            if (value := summary.get("r_intrinsic", {}).get(part)) is not None:
                variables["r_intrinsic" + f"_{part}" * (part != "value")] = ((), value, attributes("r_intrinsic"))
        if runs := summary["projection"]:
            rates = [run["fishing_mortality"] for run in runs]
            plain = not any(isinstance(rate, list) for rate in rates) and len(set(rates)) == len(rates)
            dim = "fishing_mortality" if plain else "alternative"
            coords = {
                dim: (dim, rates if plain else list(range(1, len(runs) + 1)), attributes(dim)),
                "year": ("year", summary["years"], attributes("year")),
            }
            variables |= {name: ((dim, "year"), values, attributes(name)) for name, values in self._series().items()}
        attrs = {"name": summary["name"], "leslie_version": summary["leslie_version"], "format_version": FORMAT_VERSION}
        attrs |= {
            "scenario": self.scenario_text or "",
            "inputs": json.dumps(summary["inputs"]),
            "summary": json.dumps(strict(summary)),
        }
        attrs |= {"warnings": "\n".join(self.warnings)} | ({} if summary["seed"] is None else {"seed": summary["seed"]})
        return xr.Dataset(variables, coords, attrs)
