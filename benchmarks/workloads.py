"""The simulated life histories that the benchmarks project."""

from functools import partial
from typing import Any

import numpy as np

from leslie import Fishing, LifeHistory, Logistic, project

SIZE, AGES, YEARS, DENSE = 100_000, 25, 100, 2_000


def draws(size: int = SIZE, ages: int = AGES) -> tuple[Any, Any, Any]:
    """Return simulated survival and fecundity schedules, and r_intrinsic."""
    rng = np.random.default_rng(1)
    survival = rng.uniform(0.8, 0.9, (size, ages + 1))
    fecundity = rng.uniform(4, 8, (size, 1)) * (np.arange(ages + 1) >= rng.integers(4, 9, (size, 1)))
    return survival, fecundity, rng.uniform(0.05, 0.15, size)


def projection(life: LifeHistory, r: Any, years: int = YEARS, fishing: Fishing | None = None, **more: Any) -> Any:
    """Return the call that is timed."""
    return partial(
        project, life, years=years, initial=100, density=Logistic(r, 1000), fishing=fishing or Fishing(0.03), **more
    )
