"""A simulation study of three estimators of r_intrinsic: `python benchmarks/estimators.py [SERIES]`.

Each series is 40 years of a known population's recovery, seen through lognormal error. The two-point estimate takes
the trends and mean indices of its two halves, the regression those of five 8-year windows, and the direct fit all of
it.
"""

import sys
import warnings
from itertools import product

import numpy as np

from leslie import Fishing, LifeHistory, Logistic, PlausibilityWarning, density, field, project

YEARS, RATE = 40, 0.02
SPECIES = {
    "skate, 0.45": (
        LifeHistory.from_traits(age_at_maturity=6.5, max_age=25, natural_mortality=0.18, egg_stage=True),
        0.45,
    ),
    "shark, 0.15": (LifeHistory.from_traits(age_at_maturity=4, max_age=12, fecundity=2.5, survival=0.78), 0.15),
}


def windows(life: LifeHistory, index: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return r_conditional, its standard error and the mean index in each of so many windows."""
    trends = [field.trend(part) for part in np.split(index, count)]
    achieved, errors, sizes = np.array([(t.r_achieved, t.standard_error, t.mean_index) for t in trends]).T
    return density.r_conditional(life, achieved, Fishing(RATE)), errors, sizes


def estimates(life: LifeHistory, index: np.ndarray, random: np.random.Generator) -> list[tuple[float, float, float]]:
    """Return each estimator's value and 95% limits.

    The two-point limits carry the trends' errors, as a scenario's do.
    """
    rates, errors, sizes = windows(life, index, 2)
    drawn = density.r_intrinsic_two_point(rates + errors * random.standard_t(YEARS // 2 - 2, (2000, 2)), sizes)
    low, high = np.quantile(drawn, [0.025, 0.975])
    two_point = (density.r_intrinsic_two_point(rates, sizes), low, high)
    rates, _, sizes = windows(life, index, 5)
    fits = density.r_intrinsic_regression(rates, sizes), field.fit_index(life, index, fishing=Fishing(RATE))
    return [two_point, *((fit.r_intrinsic, fit.lower, fit.upper) for fit in fits)]


def main(series: int) -> None:
    """Print the median bias and the median absolute error, as shares of the truth, and the coverage."""
    warnings.simplefilter("ignore", PlausibilityWarning)
    random = np.random.default_rng(2007)
    print(
        "| species, r_intrinsic | start, N/K | noise | two-point | regression | direct fit |\n|---|---|---|---|---|---|"
    )
    for (name, (life, truth)), start, noise in product(SPECIES.items(), (0.05, 0.2, 0.5), (0.1, 0.3)):
        total = project(
            life, years=YEARS - 1, initial=start, density=Logistic(truth, 1), fishing=Fishing(RATE)
        ).total.values
        value, lower, upper = np.array(
            [estimates(life, total * random.lognormal(0, noise, YEARS), random) for _ in range(series)]
        ).T
        miss, covered = value / truth - 1, (lower <= truth) & (truth <= upper)
        cells = [
            f"{np.median(m):+.0%}, {np.median(np.abs(m)):.0%}, {c.mean():.0%}"
            for m, c in zip(miss, covered, strict=True)
        ]
        print(f"| {name} | {start} | {noise} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
