"""The part of a scenario in which each year draws one of several given matrices."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial

from ..._core.errors import InputError
from ..._core.memory import require_room
from ..._core.notices import notify
from ..._core.parameters import whole
from ...projection.calendar import MOST_YEARS
from ...projection.noise import RandomMatrices
from ...projection.plain_matrices import project_matrix
from ...projection.readings import first_year_below
from ...projection.request import Request
from ...projection.stochastic_rate import stochastic_growth_rate
from ...uncertainty.monte_carlo import Chunk, simulate
from ..findings import MatrixProjection, RandomMatrixRun, StochasticRate
from .keys import Reading
from .schema import Matrices
from .summarising.estimates import Estimates

_CHUNK_VALUES = 2_000_000
_SMALLEST_CHUNK = 16
_MOST_POINTS_A_YEAR = 62_000  # what `Quantiles` holds while it merges: those waiting, one chunk's, and the merged


def random_matrices(plan: Matrices, draws: int, seed: int) -> RandomMatrixRun:
    """Return the stochastic growth rate and, given a start, the bands and the risk."""
    source = RandomMatrices(plan.matrices, plan.probabilities)
    projection = None
    if plan.initial_by_stage is not None:
        projection = _projection(source, plan, draws, seed)
    elif idle := plan.model_fields_set & {"years", "weights", "quasi_extinction"}:
        raise InputError(f"initial_by_stage is missing; {min(idle)} needs it")
    growth = StochasticRate(**asdict(stochastic_growth_rate(source, seed=seed)))
    return RandomMatrixRun(growth, projection)


def _projection(source: RandomMatrices, plan: Matrices, draws: int, seed: int) -> MatrixProjection:
    years = whole("years", plan.years, 1, MOST_YEARS)
    require_room(
        (years + 1) * min(draws, _MOST_POINTS_A_YEAR),
        f"the bands of {draws:,} draws over {years:,} years",
        "ask for fewer years or draws",
    )
    chunk_size = max(_CHUNK_VALUES // years, _SMALLEST_CHUNK)
    tally = simulate(partial(_work_out, source, plan, seed), draws, chunk_size=chunk_size, exact=draws <= chunk_size)
    for notice in tally.notices():
        notify(notice.code, notice.text, share=notice.share)
    estimates = Estimates({}, tally, medians=True)
    return MatrixProjection(
        total=estimates.series(Reading.TOTAL),
        draws=draws,
        quantile_error=tally.quantile_error,
        quasi_extinction=estimates.risk(Reading.YEARS_TO_QUASI_EXTINCTION, plan.quasi_extinction),
    )


def _work_out(source: RandomMatrices, plan: Matrices, seed: int, chunk: Chunk) -> None:
    request = Request(
        plan.years, initial_by_age=plan.initial_by_stage, weights=plan.weights, seed=seed, member=chunk.indices
    )
    run = project_matrix(source, request)
    totals = run["total" if plan.weights is None else "weighted_total"]
    chunk.keep_series(Reading.TOTAL, totals)
    if plan.quasi_extinction is not None:
        first_years = first_year_below(totals, plan.quasi_extinction)
        chunk.count_event(Reading.YEARS_TO_QUASI_EXTINCTION, first_years, plan.years)
