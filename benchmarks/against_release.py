"""This checkout against another, in one run: `python benchmarks/against_release.py FOLDER [PART OF A NAME]`.

Each checkout is imported by a process of its own, and the two take turns at every round.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

ROUNDS = 15


def jobs() -> dict[str, tuple[Callable[[], Any], int]]:
    """Return each call, and how often it is repeated in a round. They use only what the first release has."""
    import numpy as np
    import xarray as xr
    from workloads import AGES, YEARS, draws, projection

    import leslie
    from leslie import Fishing, LifeHistory, Logistic, Noise

    survival, fecundity, r = draws()
    life = LifeHistory(survival, fecundity)
    one = LifeHistory(survival[0], fecundity[0])
    with_ages = partial(LifeHistory, survival, fecundity)
    by_year = xr.DataArray(np.linspace(0, 0.06, YEARS), dims="year")
    graded = np.linspace(0, 1, AGES + 1)
    long_lives = draws(10_000, 10 * AGES)
    maturity = np.linspace(2, 20, 10**6)
    skate = LifeHistory.from_traits(age_at_maturity=6.5, max_age=25, natural_mortality=0.18, egg_stage=True)
    index = leslie.project(skate, years=49, initial=50, density=Logistic(0.3, 1000)).total.values
    index = index * np.random.default_rng(4).lognormal(0, 0.2, 50)
    uncertain = leslie.study.example("barndoor_skate").read_text("utf-8")
    uncertain = tomllib.loads(uncertain.replace("r = 0.36", "r = { uniform = [0.30, 0.42] }"))
    command = [sys.executable, "-m", "leslie", "run", str(leslie.study.example("barndoor_skate"))]

    def first_run() -> None:
        with tempfile.TemporaryDirectory() as cache:
            subprocess.run(command, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": cache})

    once = {
        "projection": projection(life, r),
        "projection with an egg stage": projection(with_ages(egg_survival=0.8), r),
        "projection with a following age": projection(with_ages(follows_first_year={1: 0.5}), r),
        "projection with two following ages": projection(with_ages(follows_first_year={1: 0.5, 2: 0.2}), r),
        "projection with selective fishing": projection(life, r, fishing=Fishing(0.03, selectivity=graded)),
        "projection with F by year": projection(life, r, fishing=Fishing(by_year)),
        "projection with both": projection(life, r, fishing=Fishing(by_year, selectivity=graded)),
        "projection with noise": projection(life, r, noise=Noise(recruitment_sd=0.4), seed=1),
        "projection of 250 ages": projection(LifeHistory(*long_lives[:2]), long_lives[2]),
        "`growth_rate` of 100,000": partial(leslie.growth_rate, life),
        "`elasticities` of 100,000": partial(leslie.elasticities, life),
        "`rmax.pardo` of a million": partial(
            leslie.rmax.pardo, age_at_maturity=maturity, max_age=3 * maturity, fecundity=4
        ),
        "`fit_index`": partial(leslie.field.fit_index, skate, index),
        "`study.run` of 100,000 draws": partial(leslie.study.run, uncertain, draws=100_000),
        "`leslie run` of the skate, second time": partial(subprocess.run, command, check=True, capture_output=True),
        "`leslie run` of the skate, first time": first_run,
    }
    small = partial(leslie.project, one, years=YEARS, initial_by_age=np.full(AGES, 4.0), density=Logistic(0.1, 1000))
    return {name: (call, 1) for name, call in once.items()} | {
        "`growth_rate` of one": (partial(leslie.growth_rate, one), 1000),
        "`project` of one": (small, 100),
    }


def serve() -> None:
    """Print the jobs' names, and then time each one that is asked for."""
    calls = jobs()
    print("\t".join(calls), flush=True)
    for name in sys.stdin:
        call, repeat = calls[name.rstrip("\n")]
        start = time.perf_counter()
        for _ in range(repeat):
            call()
        print((time.perf_counter() - start) / repeat, flush=True)


def main(other: Path, chosen: str) -> None:
    """Print each job's best time here, and the median over the rounds of its ratio to that in the other checkout."""
    from timing import seconds

    servers: list[Any] = [
        subprocess.Popen(
            [sys.executable, "-W", "ignore", Path(__file__).resolve()],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for folder in (Path(__file__).resolve().parents[1], other.resolve())
    ]
    names, _ = (server.stdout.readline().rstrip("\n").split("\t") for server in servers)

    def timed(server: Any, name: str) -> float:
        print(name, file=server.stdin, flush=True)
        return float(server.stdout.readline())

    print("| work | here | over the other |\n|---|---|---|")
    for name in (name for name in names if chosen in name):
        rounds = [
            [timed(server, name) for server in servers] for _ in range(3 if name.endswith("first time") else ROUNDS)
        ]
        ratio = statistics.median(ours / theirs for ours, theirs in rounds)
        print(f"| {name} | {seconds(min(ours for ours, _ in rounds))} | {ratio:.2f} |", flush=True)
    for server in servers:
        server.communicate()


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(Path(sys.argv[1]), "".join(sys.argv[2:]))
    else:
        serve()
