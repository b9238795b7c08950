"""r_achieved from a survey index or from counts."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ..study.from_tables.results import Extinction, TrendResult
from .canvas import finish, fit_over_years
from .document import Document, Drawing, Section, shown, table_document, with_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..field import CountGrowth, Trend


def trend_document(result: TrendResult) -> Document:
    """Put the two estimates of r_achieved into words."""
    fit = result.trend
    counts = result.counts
    answer = [
        f"r_achieved is {fit.r_achieved:.4g} a year from {fit.years[0]:g} to {fit.years[-1]:g} ({fit.points} "
        f"points, mean index {fit.mean_index:.4g}).",
        _course(fit),
        "It is the growth under the fishing and density of those years, and not r_intrinsic.",
    ]
    variance = with_interval(counts.variance, counts.variance_lower, counts.variance_upper)
    sections = [_estimates(fit, counts), Section("Variance of yearly log growth", [variance])]
    if result.extinction:
        sections.append(_extinction(result.extinction, counts.last_count))
    drawing = Drawing("The index and its trend.", partial(plot_trend, fit))
    return table_document(result, "Trend", answer, sections, [drawing])


def _course(fit: Trend) -> str:
    interval = f"Its 95% interval is {shown(fit.lower)} to {shown(fit.upper)}"
    if fit.lower > 0:
        return f"{interval}, so the index is growing."
    if fit.upper < 0:
        return f"{interval}, so the index is declining."
    return f"{interval}, so the series does not tell growth from decline."


def _estimates(fit: Trend, counts: CountGrowth) -> Section:
    by_trend = [fit.r_achieved, fit.standard_error, fit.lower, fit.upper]
    by_counts = [counts.mu, counts.standard_error, counts.lower, counts.upper]
    return Section(
        "r_achieved, with its 95% interval",
        ["Both take the years as independent. Those of a moving average are not, and its errors come out too small."],
        ["method", "estimate", "standard error", "lower", "upper", "assumes"],
        [
            ["log-linear trend", *by_trend, "error in the survey"],
            ["counts (Dennis et al. 1991)", *by_counts, "random years, exact counts"],
        ],
    )


def _extinction(extinction: Extinction, last_count: float) -> Section:
    horizon = len(extinction.probability)
    years = sorted({min(year, horizon) for year in (5, 10, 20, 50, horizon)})
    sentence = (
        f"From the last count, {last_count:g}. The chance of ever getting there is "
        f"{extinction.ever:.3g}, in {shown(extinction.mean_years)} years on average."
    )
    rows = [[year, extinction.probability[year - 1]] for year in years]
    return Section(f"Falling to {extinction.threshold:g}", [sentence], ["within years", "probability"], rows)


def plot_trend(result: Trend, ax: Axes | None = None) -> Axes:
    """Draw an index and its trend, on a logarithmic scale."""
    ax = fit_over_years(ax, result.years, result.index, result.fitted, f"r_achieved = {result.r_achieved:.3g}")
    ax.set_yscale("log")
    return finish(ax, "Year", "Index (survey units)")
