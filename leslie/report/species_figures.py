"""Figures across species and across estimators."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..life._estimators import ESTIMATORS
from ..rmax.comparisons import SIX_METHODS
from .canvas import BLACK, BLUE, GREY, RED, axes, finish, line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 2000
LABELS = {"without_juvenile_mortality": "ERRONEOUS: no juvenile mortality", "rebound": "rebound (a proxy)"}


def _thinned(*columns: Any) -> list[Any]:
    known = np.isfinite(columns).all(axis=0)
    return [column[known][:: 1 + int(known.sum()) // _MOST_POINTS] for column in columns]


def plot_rmax_by_method(result: Any, ax: Axes | None = None) -> Axes:
    """Draw a point for each species under each method, with the median, from `rmax_table` or `cortes_comparison`."""
    tabled = hasattr(result, "kept")
    names = [name for name in result.methods if name != "f_extinct"] if tabled else list(SIX_METHODS)
    ax = axes(ax)
    for row, name in enumerate(names):
        values = np.array(result.columns[name] if tabled else result[name], dtype=float).ravel()
        (shown,) = _thinned(values)
        scatter = (np.arange(len(shown)) * 0.618 % 1 - 0.5) * 0.5 * (len(shown) > 1)
        wrong = name == "without_juvenile_mortality"
        ax.plot(
            shown,
            row + scatter,
            "x" if wrong else "o",
            color=RED if wrong else BLUE,
            markersize=3.5,
            alpha=0.6,
            rasterized=len(shown) > 300,
        )
        if len(shown):
            ax.vlines(
                np.median(values[np.isfinite(values)]),
                row - 0.38,
                row + 0.38,
                color=BLACK,
                zorder=3,
                label="" if row else "median",
            )
    ax.axvline(0, color=GREY, linewidth=0.5)
    ax.set_yticks(range(len(names)), [LABELS.get(name, name).replace(": ", ":\n") for name in names])
    ax.invert_yaxis()
    return finish(ax, "rmax (per year)", "Method")


def plot_previous_and_updated(result: Any, ax: Axes | None = None) -> Axes:
    """Draw rmax with survival to maturity against the published error, from `rmax_table` or `pardo_comparison`."""
    pair = (
        (result.previous, result.columns["rmax"])
        if hasattr(result, "kept")
        else (result["previous"], result["updated"])
    )
    previous, updated = _thinned(*(np.array(values, dtype=float).ravel() for values in pair))
    ax = axes(ax)
    ax.plot(previous, updated, "o", color=BLUE, markersize=4, alpha=0.7, rasterized=len(previous) > 300)
    ax.axline((0, 0), slope=1, color=GREY, linestyle="--", linewidth=0.8, label="no change")
    return finish(ax, "Previous rmax, ERRONEOUS: no juvenile mortality (per year)", "Updated rmax (per year)")


def plot_survival(result: Any, ax: Axes | None = None) -> Axes:
    """Draw annual survival by age for each estimator, from `mortality.compare`.

    Constant ones are thin, and listed by value.
    """
    ax, survival = axes(ax), np.exp(-result)
    names = [name for name in result["estimator"].values.tolist() if np.isfinite(survival.sel(estimator=name)).any()]
    names.sort(key=lambda name: (not ESTIMATORS[name].varies_with_age, -float(survival.sel(estimator=name).mean())))
    for index, name in enumerate(names):
        varies, values = ESTIMATORS[name].varies_with_age, survival.sel(estimator=name)
        ax.plot(
            result["age"],
            values,
            label=name if varies else f"{name} {float(values[0]):.2f}",
            linewidth=1.8 if varies else 0.7,
            **line(index),
        )
    small = {"fontsize": 5.5, "labelspacing": 0.25} if len(names) > 18 else {"fontsize": "x-small"}
    return finish(ax, "Age (years)", "Annual survival (share)", loc="center left", bbox_to_anchor=(1, 0.5), **small)
