"""The most fishing under which a population still rebuilds in time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._core.batch import Batch
from .._core.display import Record
from .._core.errors import InputError
from .._core.notices import collected_notices, notify, public
from .._core.parameters import OPEN_PROBABILITY, POSITIVE, Mask, Values, number, single
from ..density.responses import Response
from ..life import Fishing, LifeHistory
from ..projection.life_histories import project_life
from ..projection.noise import Noise
from ..projection.request import Request, checked_seed
from .limits import ONLY_AT_THAT_DENSITY
from .yields import HIGHEST_RATE

_LADDER = np.append(0.0, np.geomspace(HIGHEST_RATE / 2**12, HIGHEST_RATE, 25))


@dataclass(frozen=True, repr=False)
class Rebuilding(Record):
    """The highest F that rebuilds: NaN if not even none does, and infinity if any does."""

    fishing_mortality: float
    probability: float
    """Of rebuilding at that F; where there is no such F, with no fishing."""
    standard_error: float
    """Of the probability, from the number of trajectories."""
    unfished_probability: float
    trajectories: int
    seed: int | None


@public
def rebuilding_fishing_mortality(
    life: LifeHistory,
    density: Response | None,
    *,
    target: Values,
    years: int,
    probability: float = 0.5,
    initial: Values = None,
    initial_by_age: Values = None,
    from_age: Values = None,
    to_age: Values = None,
    selectivity: Values = None,
    noise: Noise | None = None,
    replicates: int | None = None,
    seed: int | None = None,
) -> Rebuilding:
    """Return the highest constant F that leaves the total at or above `target` after `years`, with this probability.

    The members of a batch are taken as draws of one population, each with its `replicates`. Every F meets the same
    random years, and F is raised from 0, so every lower F that was tried rebuilds too.
    """
    wanted, goal = single("probability", probability, OPEN_PROBABILITY), number("target", target, POSITIVE)
    request = Request(years, initial, initial_by_age, replicates=replicates, seed=checked_seed(seed))

    def rebuilt(rate: float) -> Mask:
        run = project_life(
            life, density, Fishing(rate, from_age=from_age, to_age=to_age, selectivity=selectivity), noise, request
        )
        ends = run.batch.parameter("the projection", run["total"][..., -1:])
        bare_goal = goal if goal.dims or not goal.shape or replicates is None else goal.holding(goal.values[..., None])
        gaps = np.subtract(*Batch(ends, bare_goal).numbers(ends, bare_goal)).ravel()
        return gaps[~np.isnan(gaps)] >= 0

    unfished = rebuilt(0.0)
    if not unfished.size:
        raise InputError("every trajectory is NaN, so there is nothing to rebuild")
    if density is None:
        notify("only_at_that_density", ONLY_AT_THAT_DENSITY)
    if unfished.mean() < wanted:
        notify(
            "does_not_rebuild",
            f"even with no fishing, the chance of being at the target after {years} years is only "
            f"{unfished.mean():.0%}",
        )
        rate, chance = math.nan, unfished.mean()
    else:
        with collected_notices():
            failing = next((step for step in range(1, len(_LADDER)) if rebuilt(_LADDER[step]).mean() < wanted), None)
            low, high = (HIGHEST_RATE, HIGHEST_RATE) if failing is None else _LADDER[failing - 1 : failing + 1]
            while high - low > (1e-9 if unfished.size == 1 else 1e-5):
                middle = (low + high) / 2
                low, high = (middle, high) if rebuilt(middle).mean() >= wanted else (low, middle)
            rate, chance = math.inf if failing is None else float(low), rebuilt(low).mean()
    error = math.sqrt(chance * (1 - chance) / unfished.size)
    return Rebuilding(
        rate, float(chance), error, float(unfished.mean()), unfished.size, request.seed if noise else None
    )
