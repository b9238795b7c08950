"""The part of a scenario in which each year draws one of several given matrices."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ..._core.errors import InputError
from ..._core.parameters import whole
from ...projection.calendar import MOST_YEARS
from ...projection.noise import RandomMatrices
from ...projection.plain_matrices import project_matrix
from ...projection.readings import count_by_year, first_year_below
from ...projection.request import Request
from ...projection.stochastic_rate import stochastic_growth_rate
from ...uncertainty.quantiles import Quantiles
from .estimates import Estimates
from .schema import Matrices


def risk(reached: Any, count: int) -> dict[str, Any]:
    """Return the chance of an event by each year, with its Monte Carlo error, from how many first met it in each."""
    chance = np.cumsum(reached) / count
    return {"probability": chance.tolist(), "standard_error": np.sqrt(chance * (1 - chance) / count).tolist()}


def random_matrices(plan: Matrices, draws: int, seed: int) -> dict[str, Any]:
    """Return the stochastic growth rate and, given a start, the bands and the risk."""
    source = RandomMatrices(plan.matrices, plan.probabilities)
    found: dict[str, Any] = {"stochastic_growth_rate": asdict(stochastic_growth_rate(source, seed=seed))}
    if plan.initial_by_stage is None:
        if idle := plan.model_fields_set & {"years", "weights", "quasi_extinction"}:
            raise InputError(f"initial_by_stage is missing; {min(idle)} needs it")
        return found
    years = whole("years", plan.years, 1, MOST_YEARS)
    bands, below, size = Quantiles(), np.zeros(years + 1), max(2_000_000 // years, 16)
    for start in range(0, draws, size):
        members = np.arange(start, min(start + size, draws))
        run = project_matrix(
            source, Request(years, None, plan.initial_by_stage, weights=plan.weights, seed=seed, member=members)
        )
        totals = run["total" if plan.weights is None else "weighted_total"]
        bands.add(Quantiles.of(totals.T, None if draws <= size else 2_000))
        if plan.quasi_extinction is not None:
            below += count_by_year(first_year_below(totals, plan.quasi_extinction), years)
    found |= Estimates({}, {"total": bands}, True).flat("total") | {"draws": draws, "quantile_error": bands.rank_error}
    return found | (
        {}
        if plan.quasi_extinction is None
        else {"quasi_extinction": {"threshold": plan.quasi_extinction, **risk(below, draws)}}
    )
