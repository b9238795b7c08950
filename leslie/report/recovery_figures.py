"""Figures of the main argument: the extrapolation to r_intrinsic, recovery and risk."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.errors import InputError
from .._core.parameters import floats
from ..study.result import rate_label
from .canvas import BLACK, BLUE, GREEN, GREY, ORANGE, RED, axes, finish, line, part

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 12
_DRAWABLE = 1e300  # matplotlib overflows on the margins of anything larger


def _from_dataset(run: Any) -> list[dict[str, Any]]:
    """Return a `project` result as alternatives, with bands over its replicates and draws."""
    total = run["total"]
    over = [
        dim for dim in total.dims if dim in ("replicate", "draw") or (dim != "year" and total.sizes[dim] > _MOST_LINES)
    ]
    bands = total.quantile([0.5, 0.025, 0.975], over) if over else total.expand_dims("quantile")
    others = [dim for dim in bands.dims if dim not in ("quantile", "year")]
    found = []
    for index in np.ndindex(*(bands.sizes[dim] for dim in others)):
        one = bands.isel(dict(zip(others, index, strict=True)))
        label = ", ".join(
            f"{dim} = {one[dim].item() if dim in one.coords else i}" for dim, i in zip(others, index, strict=True)
        )
        found.append(
            {"label": label or None} | dict(zip(("total", "total_lower", "total_upper"), one.values, strict=False))
        )
    return found


def plot_recovery(result: Any, ax: Axes | None = None, *, target: float | None = None) -> Axes:
    """Draw the trajectory for each F, with its central 95% and the target, from a scenario or from `project`."""
    if hasattr(result, "data_vars"):
        runs, years, name = _from_dataset(result), result["year"].values, None
    else:
        runs = [
            run | {"label": f"F = {rate_label(run['fishing_mortality'])}"}
            for run in part(result, "projection", needs="[projection]")
        ]
        years, name, target = (
            result.summary["years"],
            result.summary["name"],
            runs[0]["target"] if target is None else target,
        )
    ax = axes(ax)
    for index, run in enumerate(runs):
        run = run | {
            key: np.where(np.less(run[key], _DRAWABLE), run[key], np.nan) for key in run if key.startswith("total")
        }
        ax.plot(years, run["total"], label=run["label"], **line(index))
        if "total_lower" in run:
            ax.fill_between(
                years, run["total_lower"], run["total_upper"], color=line(index)["color"], alpha=0.15, linewidth=0
            )
    if "total_lower" in runs[0]:
        ax.fill_between([], [], [], color=GREY, alpha=0.2, linewidth=0, label="central 95%")
    if target is not None:
        ax.axhline(target, color=GREY, linewidth=0.8, label=f"target, {target:.4g}")
    ax.set_ylim(bottom=0)
    return finish(ax, "Time (years)", "Abundance (females aged 1 and up, or index units)", name)


def _regression(ax: Axes, fit: Any, reach: float) -> None:
    grid = np.linspace(0, reach, 200)
    centre, lower, upper = fit.predict(grid)
    ax.fill_between(grid, lower, upper, color=BLUE, alpha=0.15, linewidth=0, label=f"{fit.confidence:.0%} confidence")
    ax.plot(grid, centre, color=BLUE, label="regression")


def plot_density_dependence(result: Any, ax: Axes | None = None, *, capacity_factor: float = 2.0) -> Axes:
    """Draw r_conditional against abundance with its extrapolation to 0, from a scenario or a `Regression`.

    Where r_intrinsic rests on K (eq. 9), dashed lines show K larger and smaller: by its own interval, or by
    `capacity_factor`.
    """
    if hasattr(result, "predict"):
        ax = axes(ax)
        _regression(
            ax, result, np.fmin(np.fmax(result.carrying_capacity, result.abundance.max()), 3 * result.abundance.max())
        )
        ax.plot(result.abundance, result.r_conditional, "o", color=BLACK, label="r_conditional")
        return finish(ax, "Abundance (index units)", "Growth rate (per year)")
    part(result, "r_intrinsic", "method", needs="an r_intrinsic")
    ax, summary = axes(ax), result.summary
    r, seen = summary["r_intrinsic"], [item for item in summary["observed"] if "abundance" in item]
    known = np.isfinite(summary["carrying_capacity"])
    capacity = summary["carrying_capacity"] if known else max((item["abundance"] for item in seen), default=1.0)
    if result.regression:
        _regression(ax, result.regression, max(capacity, *(item["abundance"] for item in seen)))
    elif r["method"] == "eq. 12":
        far = max(seen, key=lambda item: item["abundance"])
        reach = max(capacity, far["abundance"])
        ax.plot(
            [0, reach],
            [r["value"], r["value"] + (far["r_conditional"] - r["value"]) * reach / far["abundance"]],
            color=BLUE,
            label="extrapolation (eq. 12)",
        )
    else:
        ax.plot([0, capacity], [r["value"], 0], color=BLUE, label="logistic line to K")
        if r["lower"] is not None:
            ax.fill_between(
                [0, capacity],
                [r["lower"], 0],
                [r["upper"] or r["value"], 0],
                color=BLUE,
                alpha=0.15,
                linewidth=0,
                label="interval",
            )
    if r["method"] == "eq. 9":
        others = [
            summary.get("carrying_capacity_lower", capacity / capacity_factor),
            summary.get("carrying_capacity_upper", capacity * capacity_factor),
        ]
        for other, dashes in zip(others, (":", "--"), strict=True):
            if other > 1.05 * seen[0]["abundance"]:
                top = seen[0]["r_conditional"] / (1 - seen[0]["abundance"] / other)
                ax.plot([0, other], [top, 0], dashes, color=GREY, label=f"if K were {other:.4g}: {top:.3g}")
    if feasibility := summary["feasibility"]:
        ax.axhline(feasibility["upper_bound"], color=RED, linestyle="-.", label="upper bound")
        if feasibility["range"] and feasibility["range"][0] < feasibility["range"][1]:
            ax.plot(
                [0, 0],
                feasibility["range"],
                color=GREEN,
                linewidth=9,
                solid_capstyle="butt",
                alpha=0.7,
                label="feasible range",
            )
    if seen:
        sizes = [item["abundance"] for item in seen]
        ax.plot(sizes, [item["r_achieved"] for item in seen], "x", color=GREY, label="r_achieved")
        ax.plot(sizes, [item["r_conditional"] for item in seen], "o", color=BLACK, label="r_conditional")
        for item in (item for item in seen if "r_conditional_lower" in item):
            ax.vlines(item["abundance"], item["r_conditional_lower"], item["r_conditional_upper"], color=BLACK)
    ax.plot(0, r["value"], "D", color=ORANGE, markeredgecolor=BLACK, label=f"r_intrinsic, {r['value']:.3g}")
    ax.axhline(0, color=BLACK, linewidth=0.5)
    return finish(
        ax,
        "Abundance (index units)" if known or seen else "Abundance (share of K)",
        "Growth rate (per year)",
        summary["name"],
        loc="upper right",
    )


def plot_distribution(result: Any, ax: Axes | None = None) -> Axes:
    """Draw the distribution of r_intrinsic and r_conditional in a scenario, or of any draws of r."""
    sample = result.sample if isinstance(getattr(result, "sample", None), dict) else {"r": floats("the draws", result)}
    series = {
        name: sample[name][np.isfinite(sample[name])]
        for name in ("r", "r_intrinsic", "r_conditional")
        if name in sample
    }
    series = {name: values for name, values in series.items() if values.size and np.ptp(values) > 0}
    if not series:
        raise InputError("this figure takes draws of r that differ, or the result of a scenario that has them")
    ax = axes(ax)
    least, most = np.quantile(np.concatenate(list(series.values())), [0.0005, 0.9995])
    edges = np.linspace(least, most, 61)
    for index, (name, values) in enumerate(series.items()):
        low, median, high = np.quantile(values, [0.025, 0.5, 0.975])
        ax.hist(
            values,
            edges,
            density=True,
            histtype="step",
            label=f"{name}: {median:.3g} ({low:.3g} to {high:.3g})",
            **line(index),
        )
    ax.set_ylim(top=ax.get_ylim()[1] * 1.2)
    return finish(
        ax, "Growth rate (per year)", "Probability density (years)", getattr(result, "summary", {}).get("name")
    )


def plot_risk(result: Any, ax: Axes | None = None, *, event: str | None = None) -> Axes:
    """Draw the chance of "quasi_extinction" or "recovery" by year, with two Monte Carlo errors either side.

    It takes a scenario's result, or that of `quasi_extinction` or `recovery_probability`.
    """
    curves: list[tuple[Any, ...]]
    if hasattr(result, "data_vars"):
        rows = [
            result[name].transpose(..., "year").values.reshape(-1, result.sizes["year"])
            for name in ("probability", "standard_error")
        ]
        curves = [
            (f"series {i + 1}" if len(rows[0]) > 1 else None, result["year"].values, *pair)
            for i, pair in enumerate(zip(*rows, strict=True))
        ]
        what, name = (event or "the event").replace("_", "-"), None
    else:
        summary = getattr(result, "summary", {})
        runs = [*summary.get("projection", ()), summary.get("random_matrices", {})]
        event = event or ("quasi_extinction" if any("quasi_extinction" in run for run in runs) else "recovery")
        if not (runs := [run for run in runs if event in run]):
            raise InputError(
                f"this figure takes the result of a scenario with draws or noise, and a threshold for {event}"
            )
        curves = [
            (
                f"F = {rate_label(run['fishing_mortality'])}",
                summary["years"],
                run[event]["probability"],
                run[event]["standard_error"],
            )
            if "fishing_mortality" in run
            else ("random matrices", range(len(run["total"])), run[event]["probability"], run[event]["standard_error"])
            for run in runs
        ]
        what, name = (
            f"{'reaching' if event == 'recovery' else 'falling below'} {runs[0][event]['threshold']:.4g}",
            summary["name"],
        )
    ax = axes(ax)
    for index, (label, years, chance, error) in enumerate(curves):
        ax.plot(years, chance, label=label, **line(index))
        ax.fill_between(
            years,
            np.subtract(chance, np.multiply(2, error)),
            np.add(chance, np.multiply(2, error)),
            color=line(index)["color"],
            alpha=0.2,
            linewidth=0,
        )
    ax.set_ylim(-0.02, 1.02)
    return finish(ax, "Time (years)", f"Probability of {what} by then", name)
