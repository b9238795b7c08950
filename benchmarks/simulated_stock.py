"""An invented shark under a given catch, simulated in plain NumPy with none of the package's code.

`python benchmarks/simulated_stock.py FOLDER` writes the tables of the shipped example `simulated_assessment`.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

TRAITS = {"age_at_maturity": 4, "max_age": 12, "fecundity": 2.5, "survival": 0.78}
AGES = np.arange(1, TRAITS["max_age"] + 1)
FECUNDITY = np.where(TRAITS["age_at_maturity"] <= AGES, TRAITS["fecundity"], 0.0)
SURVIVORSHIP = TRAITS["survival"] ** (AGES - 1.0)
MORTALITY = -np.log(TRAITS["survival"])
HIGHEST_RATE = 3.0

YEARS = np.arange(1990, 2020)
CATCH = np.round(np.interp(YEARS, [1990, 2000, 2006, 2009, 2019], [100, 1000, 1000, 200, 200]))


class Stock(NamedTuple):
    """The total at the start of each year and after the last, and each year's F."""

    total: np.ndarray
    fishing_mortality: np.ndarray


def first_year_survival(r: float) -> float:
    """Return the S0 at which the unfished stock grows at r."""
    return 1 / np.sum(FECUNDITY * SURVIVORSHIP * np.exp(-r * AGES))


UPPER_BOUND = brentq(lambda r: first_year_survival(r) - TRAITS["survival"], 0, 1)


def _catch_beyond(rate: float, total: float, catch: float) -> float:
    return total * rate / (rate + MORTALITY) * -np.expm1(-rate - MORTALITY) - catch


def simulate(r_intrinsic: float, size: float, recruitment_sd: float, random: np.random.Generator) -> Stock | None:
    """Return a logistic stock that starts unfished and gives `CATCH` from age 1; None if it cannot."""
    numbers = size * SURVIVORSHIP / SURVIVORSHIP.sum()
    totals = [size]
    rates = []
    for catch in CATCH:
        total = numbers.sum()
        if _catch_beyond(HIGHEST_RATE, total, catch) < 0:
            return None
        rate = brentq(_catch_beyond, 0, HIGHEST_RATE, args=(total, catch), xtol=1e-14)
        luck = np.exp(recruitment_sd * random.standard_normal() - recruitment_sd**2 / 2)
        recruits = FECUNDITY @ numbers * first_year_survival(r_intrinsic * (1 - total / size)) * luck
        numbers = np.r_[recruits, numbers[:-1] * np.exp(-MORTALITY - rate)]
        totals.append(numbers.sum())
        rates.append(rate)
    return Stock(np.array(totals), np.array(rates))


def surveyed(stock: Stock, catchability: float, error: float, random: np.random.Generator) -> np.ndarray:
    """Return an index at the start of each of `YEARS`, with this SD on the log scale."""
    return catchability * stock.total[:-1] * random.lognormal(0, error, len(YEARS))


def write_example(folder: Path) -> None:
    """Write the catch and two indices of one stock."""
    import pandas as pd

    random = np.random.default_rng(1990)
    stock = simulate(0.15, 12_000, 0.25, random)
    years = pd.Index(YEARS, name="year")
    index = pd.DataFrame({"survey": surveyed(stock, 0.002, 0.12, random)}, years)
    index["longline"] = pd.Series(surveyed(stock, 0.0003, 0.2, random), years).loc[1998:]
    pd.DataFrame({"catch": CATCH.astype(int)}, years).to_csv(folder / "simulated_assessment_catch.csv")
    index.round(2).to_csv(folder / "simulated_assessment_index.csv")
    print(f"The true final depletion is {stock.total[-1] / stock.total[0]:.3f}.")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
