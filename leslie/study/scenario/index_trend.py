"""An observation that is given as a survey index."""

from __future__ import annotations

from pathlib import Path

from ...uncertainty.distributions import Distribution, student
from ..findings import IndexTrend
from .schema import Observed


def with_trend(observed: Observed, path: Path) -> tuple[Observed, IndexTrend]:
    """Return the observation with the index's trend as its r, drawn from the trend's own error, and that trend."""
    from ...field import trend
    from ...tables.grid import ReadOptions
    from ...tables.series import index_of, open_index

    assert observed.index is not None
    where = {column: str(value) for column, value in (observed.where or {}).items()}
    options = ReadOptions(observed.columns or {}, observed.sheet, decimal=observed.decimal, where=where)
    series = index_of(open_index(path, options), log_index=observed.log_index)
    fit = trend(
        series.columns["index"],
        series.columns["year"],
        from_year=observed.from_year,
        to_year=observed.to_year,
        zeros=observed.zeros,
    )
    rate: float | Distribution = fit.r_achieved
    if fit.standard_error:
        rate = student(fit.points - 2, fit.r_achieved, fit.standard_error, "the index's trend")
    abundance = observed.abundance
    if abundance is None:
        abundance = fit.mean_index
    found = IndexTrend(
        index=observed.index,
        from_year=float(fit.years[0]),
        to_year=float(fit.years[-1]),
        points=fit.points,
        standard_error=fit.standard_error,
        readings=series.readings,
    )
    return observed.model_copy(update={"r": rate, "abundance": abundance}), found
