"""A million draws of a six-stage model over 100 years, beside a NumPy loop: `python benchmarks/stage_models.py`.

Both give the median and the central 95% of the total in each year. The rates are invented.
"""

import resource
import time

import numpy as np

from leslie import study

DRAWS = 1_000_000
YEARS = 100
START = [400, 200, 120, 80, 60, 140]
SURVIVAL = [
    [0, 0, 0, 0, 0, 0],
    ["s_young", "0.5 * s_juvenile", 0, 0, 0, 0],
    [0, "0.5 * s_juvenile", "0.5 * s_juvenile", 0, 0, 0],
    [0, 0, "0.5 * s_juvenile", "0.6 * s_adult", 0, 0],
    [0, 0, 0, "0.4 * s_adult", "0.6 * s_adult", 0],
    [0, 0, 0, 0, "0.4 * s_adult", "s_adult"],
]
CASES = {"rates drawn once": (False, False), "with density dependence": (True, False), "drawn each year": (True, True)}


def by_leslie(crowded: bool, each_year: bool) -> np.ndarray:
    """Return the bands from a scenario."""
    rates = {
        "s_young": {"beta": [40, 60], "each_year": each_year},
        "s_juvenile": {"beta": [70, 30]},
        "s_adult": {"beta": [170, 30]},
        "births": {"lognormal": [1.6, 0.1]},
        "young": "births * exp(-breeders / 2000)" if crowded else "births",
    }
    stages = {
        "survival": SURVIVAL,
        "reproduction": [[0, 0, 0, 0, "young", "young"]] + [[0] * 6] * 5,
        "rates": rates,
        "sums": {"breeders": [0, 0, 0, 0, 1, 1]},
        "initial": START,
        "years": YEARS,
    }
    total = study.run({"stages": stages}, draws=DRAWS).summary["stages"]["alternatives"][0]["total"]
    return np.array([total["value"], total["lower"], total["upper"]]).T


def by_hand(crowded: bool, each_year: bool) -> np.ndarray:
    """Return the bands from a loop that is written for this one model, and works in place."""
    random = np.random.default_rng(0)
    young = random.beta(40, 60, DRAWS)
    juvenile = 0.5 * random.beta(70, 30, DRAWS)
    adult = random.beta(170, 30, DRAWS)
    births = random.lognormal(np.log(1.6), 0.1, DRAWS)
    stays = [None, juvenile, juvenile, 0.6 * adult, 0.6 * adult, adult]
    moves = [young, juvenile, juvenile, 0.4 * adult, 0.4 * adult]
    numbers = np.repeat(np.array(START, dtype=float)[:, None], DRAWS, axis=1)
    spare = np.empty(DRAWS)
    bands = []
    for _ in range(YEARS + 1):
        bands.append(np.quantile(numbers.sum(axis=0), [0.5, 0.025, 0.975], overwrite_input=True))
        breeders = numbers[4] + numbers[5]
        born = births * breeders
        if crowded:
            born *= np.exp(breeders * (-1 / 2000))
        if each_year:
            moves[0] = random.beta(40, 60, DRAWS)
        for stage in range(5, 0, -1):
            numbers[stage] *= stays[stage]
            numbers[stage] += np.multiply(moves[stage - 1], numbers[stage - 1], out=spare)
        numbers[0] = born
    return np.array(bands)


def main() -> None:
    """Print each ratio, and the peak memory before NumPy's loop has run."""
    found = {}
    for work in (by_leslie, by_hand):
        for name, case in CASES.items():
            runs = []
            for _ in range(2):
                began = time.perf_counter()
                bands = work(*case)
                runs.append(time.perf_counter() - began)
            found[work, name] = min(runs), bands
        if work is by_leslie:
            print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
    for name in CASES:
        (ours, bands), (theirs, expected) = found[by_leslie, name], found[by_hand, name]
        np.testing.assert_allclose(bands, expected, rtol=0.05)
        print(f"{name}: {theirs / ours:.2f}× faster than NumPy ({ours:.1f} s)")


if __name__ == "__main__":
    main()
