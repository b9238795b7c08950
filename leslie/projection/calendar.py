"""Parameters that change over time, and the years that label a result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._core.errors import InputError
from .._core.parameters import Parameter, whole

MOST_YEARS = 1_000_000


def varies(p: Parameter) -> bool:
    """Say whether a parameter has a `year` dimension."""
    return p.varies_along("year")


def year_labels(years: Any, parameters: Iterable[Parameter]) -> Any:
    """Return the `years` + 1 labels: from 0, or from the first calendar year of a parameter that has them."""
    count = whole("years", years, 1, MOST_YEARS)
    start = None
    for p in parameters:
        if p.dims is None or "year" not in p.dims:
            continue
        if (length := p.shape[p.dims.index("year")]) != count:
            raise InputError(
                f"{p.name} has {length} values along 'year'; it must have {count}, one for each step of the projection"
            )
        if "year" in p.coords:
            labels = p.coords["year"].values
            if labels.dtype.kind not in "iuf" or np.any(np.diff(labels) != 1):
                raise InputError(f"the years of {p.name} must be numbers that rise by 1")
            if start is not None and labels[0] != start:
                raise InputError(f"the years of {p.name} start at {labels[0]}, and those of another input at {start}")
            start = labels[0]
    return np.arange(count + 1) + (0 if start is None else start)


def fixed(*parameters: Parameter) -> None:
    """Refuse a `year` dimension on what cannot change over time."""
    for p in parameters:
        if varies(p):
            raise InputError(f"{p.name} has a year dimension, but it cannot change over time")
