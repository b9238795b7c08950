"""Whether the fit's intervals hold: `python benchmarks/calibration.py [SERIES]`.

Each series has the same catches, and a truth drawn from the fit's own priors, drawn again if it cannot supply them.
An exact posterior then covers the truth in 95% of series, with a Monte Carlo error of 1.1 points in 400.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from simulated_stock import CATCH, TRAITS, UPPER_BOUND, YEARS, simulate, surveyed

import leslie
from leslie import study

STANDARD_ERROR = 0.1
DRAWS = 1024


def covers(series: int) -> dict[str, bool]:
    """Simulate one series, fit it, and say which of the intervals hold the truth."""
    random = np.random.default_rng([2026, series])
    stock = None
    while stock is None:
        truth = {
            "r_intrinsic": random.uniform(0, UPPER_BOUND),
            "unfished_size": CATCH.max() * 1000 ** random.random(),
            "recruitment_sd": abs(random.normal(0, 0.4)),
        }
        stock = simulate(*truth.values(), random)
    truth["final_depletion"] = stock.total[-1] / stock.total[0]
    error = np.hypot(STANDARD_ERROR, random.normal(0, 0.3))
    result = study.fit_population(
        TRAITS,
        catch=pd.Series(CATCH, YEARS),
        index=pd.Series(surveyed(stock, 1.0, error, random), YEARS),
        unit="numbers",
        draws=DRAWS,
        seed=series,
    )
    fit = result.summary["fit"]
    covered = {name: fit[name]["lower"] <= value <= fit[name]["upper"] for name, value in truth.items()}
    return covered | {"converged": fit["converged"]}


def main(series: int) -> None:
    """Print the share of all series, converged or not, in which each 95% interval holds the truth."""
    with ProcessPoolExecutor(initializer=leslie.set_threads, initargs=(1,)) as pool:
        found = pd.DataFrame(pool.map(covers, range(series)))
    print(f"Of {series} series:")
    print(found.mean().map("{:.1%}".format).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
