"""The state-space trend's coverage and cost, alone and in a scenario: `python benchmarks/trends.py`."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import leslie
from leslie import Fishing, LifeHistory, Logistic, Noise, field, study

SERIES = 400
SHARK = {"age_at_maturity": 4, "max_age": 12, "fecundity": 2.5, "survival": 0.78}


def simulated(years: int, indices: int, random: np.random.Generator) -> tuple[dict[str, np.ndarray], float]:
    """Return indices whose SDs are drawn from the priors, and their true rate."""
    rate = random.normal(0, 0.05)
    walk = np.cumsum(random.normal(rate, abs(random.normal(0, 0.2)), years))
    error = abs(random.normal(0, 0.3))
    return {f"survey {i}": np.exp(walk + random.normal(i, error, years)) for i in range(indices)}, rate


def rate_coverage(random: np.random.Generator) -> float:
    """Return the share of 20-year series, of one or two indices, whose 95% interval holds the rate."""
    covered = 0
    for series in range(SERIES):
        indices, truth = simulated(20, 1 + series % 2, random)
        found = field.state_space_trend(indices, draws=2000, seed=series).mean_rate
        covered += found.lower <= truth <= found.upper
    return covered / SERIES


def cpu_seconds(years: int, random: np.random.Generator) -> float:
    """Return the least of three times for six indices."""
    indices, _ = simulated(years, 6, random)
    times = []
    for _ in range(3):
        began = time.process_time()
        field.state_space_trend(indices).red_list(10)
        times.append(time.process_time() - began)
    return min(times)


def scenario_coverage(random: np.random.Generator, folder: Path) -> float:
    """Return the share of noisy 15-year recoveries from a tenth of K whose interval holds r_intrinsic."""
    totals = leslie.project(
        LifeHistory.from_traits(**SHARK),
        years=14,
        initial=np.full(SERIES, 100.0),
        density=Logistic(0.15, 1000),
        fishing=Fishing(0.02),
        noise=Noise(recruitment_sd=0.4, autocorrelation=0.3),
        seed=1,
    ).total.values
    path = folder / "index.csv"
    observed = {"index": str(path), "fishing_mortality": 0.02}
    scenario = {"life_history": SHARK, "observed": [observed], "density": {"carrying_capacity": 1000}}
    covered = 0
    for total in totals:
        pd.DataFrame({"year": range(2001, 2016), "index": total * random.lognormal(0, 0.1, 15)}).to_csv(
            path, index=False
        )
        found = study.run(scenario, draws=1000).summary["r_intrinsic"]
        covered += found["lower"] <= 0.15 <= found["upper"]
    return covered / SERIES


if __name__ == "__main__":
    warnings.simplefilter("ignore", leslie.PlausibilityWarning)  # the simulated noise is meant to be large
    generator = np.random.default_rng(2020)
    short = cpu_seconds(40, generator)
    print(
        f"40 years of six indices: {short:.2f} CPU s; 400 years: {cpu_seconds(400, generator) / short:.1f} times that"
    )
    print(f"coverage of the mean rate: {rate_coverage(generator):.1%}", flush=True)
    with tempfile.TemporaryDirectory() as name:
        print(f"coverage of r_intrinsic from an observed index: {scenario_coverage(generator, Path(name)):.1%}")
