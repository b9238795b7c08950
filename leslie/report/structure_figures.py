"""Figures of one matrix or life history, from the result of `analyze`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.errors import InputError
from .canvas import BLUE, RED, axes, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _one(result: Any, name: str) -> Any:
    if result["fertility_elasticity" if "fertility_elasticity" in result else "dominant_eigenvalue"].ndim:
        raise InputError("this figure takes the analysis of one matrix or life history; select one from the batch")
    return result[name].values


def _stages(result: Any) -> tuple[Any, dict[str, Any]]:
    """Return where the stages stand on an axis, and their ticks if they have names."""
    stages = result["stage"].values
    if stages.dtype.kind in "iuf":
        return stages, {}
    places = np.arange(len(stages))
    return places, {"ticks": places, "labels": [str(stage)[:24] for stage in stages], "parse_math": False}


def _by_stage(result: Any, name: str, label: str, ax: Axes | None) -> Axes:
    values, (places, ticks) = _one(result, name), _stages(result)
    ax = axes(ax)
    ax.bar(places, values, color=BLUE)
    if ticks:
        ax.set_xticks(**ticks, rotation=30, ha="right")
    else:
        ax.locator_params(axis="x", integer=True)
    return finish(ax, "Age (years)" if "age" in result.dims else "Stage", label, result.attrs.get("name"))


def plot_stable_distribution(result: Any, ax: Axes | None = None) -> Axes:
    """Draw the stable share of each age or stage."""
    return _by_stage(result, "stable_distribution", "Stable distribution (share)", ax)


def plot_reproductive_value(result: Any, ax: Axes | None = None) -> Axes:
    """Draw the reproductive value of each age or stage."""
    return _by_stage(result, "reproductive_value", "Reproductive value (first stage = 1)", ax)


def plot_elasticities(result: Any, ax: Axes | None = None) -> Axes:
    """Draw the elasticities of λ: to survival and fecundity by age for a life history, and else to each entry."""
    if "survival_elasticity" in result:
        survival, fecundity, ages = (
            _one(result, "survival_elasticity"),
            _one(result, "fecundity_elasticity"),
            result["age"].values,
        )
        ax = axes(ax)
        ax.plot(ages, survival, "o-", color=BLUE, markersize=3.5, label="survival")
        ax.plot(ages, fecundity, "s--", color=RED, markersize=3.5, label="fecundity")
        return finish(ax, "Age (years)", "Elasticity of λ (proportional change)", result.attrs.get("name"))
    values, (places, ticks) = _one(result, "elasticity"), _stages(result)
    ax = axes(ax)
    ax.figure.colorbar(
        ax.pcolormesh(places, places, values, cmap="cividis_r", rasterized=True),
        ax=ax,
        label="Elasticity of λ (proportional change)",
    )
    ax.invert_yaxis()
    if ticks:
        ax.set_xticks(**ticks, rotation=30, ha="right")
        ax.set_yticks(**ticks)
    else:
        ax.locator_params(integer=True)
    return finish(ax, "From stage", "To stage", result.attrs.get("name"))
