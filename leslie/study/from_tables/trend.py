"""r_achieved from a table of years and an index."""

from __future__ import annotations

import math
from pathlib import Path

from ..._core.notices import collected_notices
from ...field import CountGrowth, count_growth, trend
from ...tables.grid import ReadOptions
from ...tables.reader import Table
from ...tables.series import index_of, open_index
from .groups import whole_or_by_group
from .results import Extinction, GroupedResult, TrendResult


def trend_table(
    path: Path,
    options: ReadOptions,
    *,
    from_year: float | None,
    to_year: float | None,
    zeros: str,
    threshold: float | None,
    horizon: int,
    by: str | None = None,
    log_index: bool = False,
) -> TrendResult | GroupedResult:
    """Return both estimates of r_achieved and, given a `threshold`, the chance of falling to it within `horizon`."""

    def estimate(table: Table) -> TrendResult:
        with collected_notices() as notices:
            columns, readings = index_of(table, log_index=log_index)
            fit = trend(columns["index"], columns["year"], from_year=from_year, to_year=to_year, zeros=zeros)
            counts = count_growth(columns["index"], columns["year"], from_year=from_year, to_year=to_year, zeros=zeros)
            extinction = None
            if threshold is not None:
                extinction = _extinction(counts, threshold, horizon)
        return TrendResult(trend=fit, counts=counts, extinction=extinction, readings=readings, notices=notices)

    return whole_or_by_group(lambda: open_index(path, options), by, estimate)


def _extinction(counts: CountGrowth, threshold: float, horizon: int) -> Extinction:
    *by_year, ever = counts.extinction_probability([*range(1, horizon + 1), math.inf], threshold).tolist()
    return Extinction(
        threshold=threshold, probability=by_year, ever=ever, mean_years=counts.mean_time_to_extinction(threshold)
    )
