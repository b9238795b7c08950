"""Total mortality from a table of years and mean lengths."""

from __future__ import annotations

from pathlib import Path

from ..._core.notices import collected_notices
from ...field import mean_length_mortality
from ...tables.grid import ReadOptions
from ...tables.reader import Table
from ...tables.series import mean_lengths_of, open_mean_lengths
from .groups import whole_or_by_group
from .results import GroupedResult, MeanLengthResult


def mean_length_table(
    path: Path,
    options: ReadOptions,
    *,
    linf: float,
    k: float,
    lc: float,
    changes: int | None,
    max_changes: int,
    natural_mortality: float | None,
    by: str | None = None,
) -> MeanLengthResult | GroupedResult:
    """Return the fit of `field.mean_length_mortality` to a table."""

    def estimate(table: Table) -> MeanLengthResult:
        with collected_notices() as notices:
            columns, readings = mean_lengths_of(table)
            fit = mean_length_mortality(
                columns["mean_length"],
                columns["year"],
                sample_size=columns.get("sample_size"),
                linf=linf,
                k=k,
                lc=lc,
                changes=changes,
                max_changes=max_changes,
                natural_mortality=natural_mortality,
            )
        if "sample_size" not in columns:
            readings.append("there is no sample size, so every year has the same weight")
        return MeanLengthResult(fit=fit, readings=readings, notices=notices)

    return whole_or_by_group(lambda: open_mean_lengths(path, options), by, estimate)
