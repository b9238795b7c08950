"""One way to report a number, whether it is exact or drawn."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._core.parameters import Floats
from ...uncertainty.quantiles import Quantiles
from ...uncertainty.summaries import central

LEVELS = central(0.95)


class Estimates:
    """Values by key. With `medians`, a value is the median of its draws, and otherwise that at the inputs' centres."""

    def __init__(self, centre: dict[str, Any], drawn: dict[str, Quantiles], medians: bool) -> None:
        self._centre, self._drawn, self._medians = centre, drawn, medians

    def __contains__(self, key: str) -> bool:
        return key in self._centre or key in self._drawn

    @classmethod
    def of_draws(cls, centre: dict[str, Any], draws: dict[str, Floats], medians: bool) -> Estimates:
        """Summarise draws that are held whole."""
        return cls(
            centre, {key: Quantiles.of(values[~np.isnan(values)][None]) for key, values in draws.items()}, medians
        )

    def parts(self, key: str) -> tuple[Any, Any, Any]:
        """Return the value, and the limits of the central 95% or None. A series by year gives lists."""
        value = np.asarray(self._centre.get(key, math.nan), dtype=float).tolist()
        if key not in self._drawn or not self._drawn[key].count:
            return value, None, None
        found = self._drawn[key].at(LEVELS).T
        median, lower, upper = (found if key.endswith("total") else found[:, 0]).tolist()
        return median if self._medians or key not in self._centre else value, lower, upper

    def flat(self, key: str, name: str | None = None) -> dict[str, Any]:
        """Return `{name: value}`, with `name_lower` and `name_upper` where the draws differ."""
        name = name or key.rpartition(".")[2]
        value, lower, upper = self.parts(key)
        return {name: value} | (
            {}
            if (lower == upper and not key.startswith("projection")) or lower is None
            else {f"{name}_lower": lower, f"{name}_upper": upper}
        )

    def nested(self, key: str) -> dict[str, Any]:
        """Return the value and its limits. JSON has no infinity, so `infinite` names those that are."""
        found = dict(zip(("value", "lower", "upper"), self.parts(key), strict=True))
        return found | {"infinite": [name for name, value in found.items() if value == math.inf]}
