"""Each fit in `field`, over its data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .canvas import BLACK, BLUE, GREY, axes, finish, line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..field import IndexFit, MeanLengthFit, StockRecruitment, Trend


def _over_years(ax: Axes | None, years: Any, data: Any, fitted: Any, label: str) -> Axes:
    ax = axes(ax)
    ax.plot(years, data, "o", color=BLACK, markersize=4, label="observed")
    ax.plot(years, fitted, color=BLUE, label=label)
    ax.locator_params(axis="x", integer=True)
    ax.ticklabel_format(axis="x", useOffset=False)
    return ax


def plot_trend(result: Trend, ax: Axes | None = None) -> Axes:
    """Draw an index and its trend, on a logarithmic scale."""
    ax = _over_years(ax, result.years, result.index, result.fitted, f"r_achieved = {result.r_achieved:.3g}")
    ax.set_yscale("log")
    return finish(ax, "Year", "Index (survey units)")


def plot_index_fit(result: IndexFit, ax: Axes | None = None) -> Axes:
    """Draw an index and the age-structured logistic model fitted to it."""
    ax = _over_years(ax, result.years, result.index, result.fitted, f"r_intrinsic = {result.r_intrinsic:.3g}")
    if np.isfinite(result.carrying_capacity):
        ax.axhline(result.carrying_capacity, color=GREY, linestyle="--", label=f"K = {result.carrying_capacity:.3g}")
    ax.set_ylim(bottom=0)
    return finish(ax, "Year", "Index (survey units)")


def plot_mean_length(result: MeanLengthFit, ax: Axes | None = None) -> Axes:
    """Draw mean lengths, their fit and the changes in mortality."""
    ax = _over_years(
        ax,
        result.years,
        result.mean_length,
        result.fitted,
        "Z = " + ", ".join(f"{z:.3g}" for z in result.total_mortality),
    )
    for index, year in enumerate(result.change_years):
        ax.axvline(year, color=GREY, linestyle=":", label=None if index else "change in Z")
    return finish(ax, "Year", "Mean length (units of the data)")


def plot_recruits(result: StockRecruitment | list[StockRecruitment], ax: Axes | None = None) -> Axes:
    """Draw recruits against spawners, with one fitted curve or several."""
    fits = result if isinstance(result, list) else [result]
    ax, grid = axes(ax), np.linspace(0, 1.05 * fits[0].spawners.max(), 200)
    ax.plot(fits[0].spawners, fits[0].recruits, "o", color=BLACK, markersize=4, label="observed")
    for index, fit in enumerate(fits):
        ax.plot(grid, fit.predict(grid), label=f"{fit.curve}, α = {fit.alpha:.3g}", **line(index))
    return finish(ax, "Spawners (units of the data)", "Recruits (units of the data)")


def plot_across_species(result: Any, ax: Axes | None = None, *, trait: str = "Trait (units of the data)") -> Axes:
    """Draw a mixed model's fixed effects over the species, or the table from `group_medians`."""
    ax = axes(ax)
    if hasattr(result, "columns"):
        places = np.arange(len(result))
        ax.hlines(places, result["lower"], result["upper"], color=BLUE, label="bootstrap interval")
        ax.plot(result["median"], places, "o", color=BLACK, label="median")
        ax.set_yticks(places, [str(name)[:30] for name in result.index], parse_math=False)
        ax.set_ylim(len(result) - 0.4, -0.6)
        return finish(ax, "rmax (per year)", "Group")
    for index, kind in enumerate(np.unique(result.classes)):
        own = np.flatnonzero(result.classes == kind)
        own = own[np.argsort(result.trait[own])]
        ax.plot(
            result.trait[own], result.rmax[own], "os^Dv"[index % 5], color=line(index)["color"], markersize=4, alpha=0.6
        )
        ax.plot(result.trait[own], np.exp(result.fitted[own]), label=f"{kind} ({len(own)})", **line(index))
    ax.set(xscale="log" if result.log_trait else "linear", yscale="log")
    return finish(ax, trait, "rmax (per year)")
