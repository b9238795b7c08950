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
Interval = tuple[float, float, float]


def windows(life: LifeHistory, index: np.ndarray, count: int, rate: float) -> tuple[np.ndarray, ...]:
    """Return r_conditional, its standard error and the mean index in each of so many windows."""
    trends = [field.trend(part) for part in np.split(index, count)]
    achieved, errors, sizes = np.array([(t.r_achieved, t.standard_error, t.mean_index) for t in trends]).T
    return density.r_conditional(life, achieved, Fishing(rate)), errors, sizes


def estimates(life: LifeHistory, index: np.ndarray, random: np.random.Generator, rate: float = RATE) -> list[Interval]:
    """Return each estimator's value and 95% limits.

    The two-point limits carry the trends' errors, as a scenario's do.
    """
    rates, errors, sizes = windows(life, index, 2, rate)
    drawn = density.r_intrinsic_two_point(rates + errors * random.standard_t(YEARS // 2 - 2, (2000, 2)), sizes)
    low, high = np.quantile(drawn, [0.025, 0.975])
    two_point = (density.r_intrinsic_two_point(rates, sizes), low, high)
    rates, _, sizes = windows(life, index, 5, rate)
    fits = density.r_intrinsic_regression(rates, sizes), field.fit_index(life, index, fishing=Fishing(rate))
    return [two_point, *((fit.r_intrinsic, fit.lower, fit.upper) for fit in fits)]


def scored(intervals: list[Interval], truth: float) -> str:
    """Return the median bias and the median absolute error, as shares of the truth, and the coverage."""
    value, lower, upper = np.array(intervals).T
    miss = value / truth - 1
    return f"{np.median(miss):+.0%}, {np.median(np.abs(miss)):.0%}, {np.mean((lower <= truth) & (truth <= upper)):.0%}"


def main(series: int) -> None:
    """Print the table."""
    warnings.simplefilter("ignore", PlausibilityWarning)
    random = np.random.default_rng(2007)
    print(
        "| species, r_intrinsic | start, N/K | noise | two-point | regression | direct fit |\n|---|---|---|---|---|---|"
    )
    for (name, (life, truth)), start, noise in product(SPECIES.items(), (0.05, 0.2, 0.5), (0.1, 0.3)):
        total = project(
            life, years=YEARS - 1, initial=start, density=Logistic(truth, 1), fishing=Fishing(RATE)
        ).total.values
        found = np.array([estimates(life, total * random.lognormal(0, noise, YEARS), random) for _ in range(series)])
        cells = [scored(intervals, truth) for intervals in found.swapaxes(0, 1)]
        print(f"| {name} | {start} | {noise} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
