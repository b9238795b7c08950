"""Natural mortality from traits.

The traits are `age_at_maturity` and `max_age` (years); `linf` (cm), `k` (per year) and `t0` (years) or `birth_length`
(cm); `weight_a` and `weight_b` (g = a·cm^b); and `temperature` (°C).
"""

from .life.mortality import available, by_age, chen_watanabe_mean, compare, estimate

__all__ = ["available", "by_age", "chen_watanabe_mean", "compare", "estimate"]
