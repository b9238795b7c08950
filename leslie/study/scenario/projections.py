"""A scenario's projections, one for each alternative F, and what is read off them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._core.parameters import NOT_NEGATIVE, Floats, Values, number
from ...projection.life_histories import project_life
from ...projection.readings import decline_after, first_year_at, first_year_below, red_list_window
from ...projection.request import Request
from . import model_building
from .growth_rates import Chain
from .reading import under


def start_of(chain: Chain) -> dict[str, Values]:
    """Return the initial abundance, as `project` takes it."""
    return {
        "initial": chain.spec.projection.initial,
        "initial_by_age": model_building.stacked(chain.spec.projection.initial_by_age),
    }


def _level(name: str, value: Values) -> Floats:
    return number(name, value, NOT_NEGATIVE).values


def futures(chain: Chain, seed: int, members: Any) -> Iterator[dict[str, Floats]]:
    """Yield each alternative's `total` by year and its readings. With `members`, the draws' indices, there is noise.

    The alternatives share their random years, so that they differ by the fishing alone.
    """
    plan = chain.spec.projection
    life, response = chain.dynamics
    with under("noise"):
        noise = None if members is None else model_building.noise(chain.spec.noise)
    declines = chain.spec.noise is not None if plan.three_generation_decline is None else plan.three_generation_decline
    window = red_list_window(chain.generation_time) if declines else np.zeros(())
    span = max(plan.years, int(np.ceil(np.nanmax(window, initial=0))))
    request = Request(
        span,
        **start_of(chain),
        weights=life.maturity if declines else None,
        seed=seed,
        member=members if noise else None,
    )
    for rate in plan.fishing_mortality:
        with under("projection"):
            held = rate + rate[-1:] * (span - plan.years) if isinstance(rate, list) else rate
            run = project_life(life, response, model_building.fishing(held, plan, life), noise, request)
            total = run["total"][..., : plan.years + 1]
            found = {"total": total}
            if chain.capacity is not None:
                found["years_to_half_capacity"] = first_year_at(total, chain.capacity[..., None] / 2)
            if plan.target is not None:
                found["years_to_target"] = first_year_at(total, _level("target", plan.target))
            if plan.quasi_extinction is not None:
                threshold = _level("quasi_extinction", plan.quasi_extinction)
                found["years_to_quasi_extinction"] = first_year_below(total, threshold)
        if declines:
            with np.errstate(invalid="ignore"):
                found["three_generation_decline"] = decline_after(run["weighted_total"], window)
        yield found
