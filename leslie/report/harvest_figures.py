"""Figures of harvest limits. Each takes a scenario's result, or that of the function in `management`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.errors import InputError
from .canvas import BLACK, BLUE, GREY, RED, axes, finish, part

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_F = "Fishing mortality, F (per year)"


def _name(result: Any) -> str | None:
    return result.summary["name"] if hasattr(result, "summary") else None


def plot_yield(result: Any, ax: Axes | None = None) -> Axes:
    """Draw the equilibrium catch against F.

    From `equilibrium`, the rates must be a dimension with its values as labels.
    """
    if hasattr(result, "data_vars"):
        if len(result.dims) != 1 or (dim := next(iter(result.dims))) not in result.coords:
            raise InputError(
                "the yield curve needs an equilibrium whose one dimension is labelled with the fishing rates"
            )
        curve, unit = (
            {
                "fishing_mortality": result[dim].values,
                "catch": result["catch"].values,
                "stable": result["stable"].values,
            },
            "units of K",
        )
    else:
        curve = part(result, "harvest", "yield_curve", needs="[harvest], r_intrinsic and K")
        unit = "units of K" + " × weight" * (result.summary["harvest"]["catch_in"] == "weight")
    ax, rates, catch = axes(ax), np.array(curve["fishing_mortality"]), np.array(curve["catch"])
    ax.plot(rates, catch, color=BLUE)
    if (unstable := ~np.array(curve.get("stable", True))).any():
        ax.plot(rates[unstable], catch[unstable], "x", color=RED, label="unstable equilibrium")
    for key, label, dashes in (("f_msy", "F_MSY", "--"), ("extinction_fishing_mortality", "extinction", ":")):
        limit = getattr(result, "summary", {}).get("harvest", {}).get(key)
        if limit and np.isfinite(limit["value"]):
            ax.axvline(limit["value"], color=GREY, linestyle=dashes, label=f"{label}, {limit['value']:.3g}")
    ax.set_ylim(bottom=0)
    return finish(ax, _F, f"Equilibrium catch ({unit} a year)", _name(result))


def plot_slot_map(result: Any, ax: Axes | None = None) -> Axes:
    """Draw r_predicted over the first and last ages fished, with a line where it is 0."""
    from matplotlib.colors import CenteredNorm

    rates = np.array(
        result.values
        if hasattr(result, "dims")
        else part(result, "harvest", "slot_map", needs="harvest.fishing_mortality"),
        dtype=float,
    )
    if rates.ndim != 2:
        raise InputError("the slot map takes one life history and one F")
    ax, ages = axes(ax), np.arange(len(rates))
    rates = np.where(np.isfinite(rates), rates, np.nan).T
    mesh = ax.pcolormesh(ages, ages, rates, cmap="PuOr", norm=CenteredNorm(0), rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="r_predicted (per year)")
    if np.nanmin(rates) < 0 < np.nanmax(rates):
        ax.contour(ages, ages, rates, [0], colors=BLACK, linewidths=1.2)
        ax.plot([], [], color=BLACK, label="no growth")
    title = _name(result) and f"{_name(result)}, F = {result.summary['harvest']['fishing_mortality']:g}"
    return finish(ax, "Age at first capture (years)", "Age at last capture (years)", title, loc="lower right")


def plot_hoenig_gruber(result: Any, ax: Axes | None = None) -> Axes:
    """Draw the S0 that each F needs for equilibrium, up to adult survival."""
    curve = (
        result
        if hasattr(result, "data_vars")
        else part(result, "harvest", "hoenig_gruber", needs="[harvest] and a live-bearer")
    )
    ax, limit = axes(ax), float(curve["upper_limit"])
    ax.plot(curve["fishing_mortality"], curve["first_year_survival"], color=BLUE)
    ax.axhline(float(curve["adult_survival"]), color=RED, linestyle="-.", label="adult survival")
    if np.isfinite(limit):
        ax.axvline(limit, color=GREY, linestyle="--", label=f"upper limit on F, {limit:.3g}")
    ax.set_ylim(0, 1.05)
    return finish(ax, _F, "First-year survival for equilibrium (share)", _name(result), loc="lower right")
