"""rmax from a few traits."""

from .comparisons import cortes_comparison, cortes_summary, pardo_comparison
from .methods import (
    annual_spawners_per_spawner,
    demographic_invariant,
    eberhardt,
    f_extinct,
    from_spawners_per_spawner,
    myers,
    pardo,
    rebound,
    skalski,
    without_juvenile_mortality,
)
from .predictors import from_one_trait

__all__ = [
    "annual_spawners_per_spawner",
    "cortes_comparison",
    "cortes_summary",
    "demographic_invariant",
    "eberhardt",
    "f_extinct",
    "from_one_trait",
    "from_spawners_per_spawner",
    "myers",
    "pardo",
    "pardo_comparison",
    "rebound",
    "skalski",
    "without_juvenile_mortality",
]
