"""The estimators under random recruitment: `python benchmarks/estimators_under_noise.py [SERIES [FITTED]]`.

The state-space fit takes seconds, and so is given only the first FITTED series of each row.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from estimators import RATE, SPECIES, YEARS, Interval, estimates, scored

from leslie import BevertonHolt, Fishing, LifeHistory, Logistic, Noise, PlausibilityWarning, project, set_threads, study

RECRUITMENT_SD = 0.4
SURVEY_ERROR = 0.1


class Case(NamedTuple):
    """One row of the study. Every estimator assumes the logistic response, whatever the truth is."""

    species: str
    label: str
    start: float
    rate: float = RATE
    response: type = Logistic


SKATE, SHARK = SPECIES
CASES = [
    Case(SKATE, "recovery from 0.05 of K", 0.05),
    Case(SHARK, "recovery from 0.2 of K", 0.2),
    Case(SHARK, "decline from 0.9 of K, F = 0.12", 0.9, rate=0.12),
    Case(SHARK, "recovery from 0.2 of K; Beverton–Holt is true", 0.2, response=BevertonHolt),
]


def state_space(life: LifeHistory, index: np.ndarray, rate: float) -> Interval:
    """Return the posterior median and central 95%, under the default priors. The skate's r is uniform from 0 to 1."""
    prior = {"r_intrinsic": {"uniform": [0, 1]}} if life.egg_stage else None
    series = pd.Series(index, np.arange(2000, 2000 + YEARS))
    fit = study.fit_population(life, fishing_mortality=rate, index=series, density=prior, draws=1024).summary["fit"]
    return tuple(fit["r_intrinsic"][key] for key in ("value", "lower", "upper"))


def row(series: int, fitted: int, number: int) -> str:
    """Return the table's line for the case with this number."""
    warnings.simplefilter("ignore", PlausibilityWarning)
    case = CASES[number]
    life, truth = SPECIES[case.species]
    random = np.random.default_rng([2007, number])
    totals = project(
        life,
        years=YEARS - 1,
        initial=np.full(series, case.start),
        density=case.response(truth, 1),
        fishing=Fishing(case.rate),
        noise=Noise(recruitment_sd=RECRUITMENT_SD),
        seed=number,
    ).total.values
    indices = totals * random.lognormal(0, SURVEY_ERROR, totals.shape)
    quick = np.array([estimates(life, index, random, case.rate) for index in indices]).swapaxes(0, 1)
    slow = [state_space(life, index, case.rate) for index in indices[:fitted]]
    cells = [case.species, case.label, *(scored(found, truth) for found in (*quick, slow))]
    return f"| {' | '.join(cells)} |"


def main(series: int = 400, fitted: int = 100) -> None:
    """Print the table."""
    print("| species, r_intrinsic | history | two-point | regression | direct fit | state-space |")
    print("|---" * 6 + "|")
    with ProcessPoolExecutor(initializer=set_threads, initargs=(1,)) as pool:
        for line in pool.map(partial(row, series, fitted), range(len(CASES))):
            print(line, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
