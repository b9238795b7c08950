"""The command from start to finish, large runs, and the direct fit."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from timing import Row, at_most, best, seconds

from leslie import Fishing, LifeHistory, Logistic, field, project, study

LESLIE = [str(Path(sys.executable).with_name("leslie"))]
SKATE = study.example("barndoor_skate")
# A child inherits the peak memory of the process that starts it, so a small one goes between.
_METER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def launch(*arguments: object, **environment: str) -> None:
    """Run a program to its end."""
    subprocess.run(list(map(str, arguments)), check=True, capture_output=True, env=os.environ | environment)


def metered(*arguments: object) -> tuple[float, float]:
    """Return a command's seconds and peak bytes."""
    start = time.perf_counter()
    ran = subprocess.run([sys.executable, "-c", _METER, *LESLIE, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - start, int(ran.stdout) * (1 if sys.platform == "darwin" else 1024)


def start_up() -> Iterator[Row]:
    """Measure help, and the skate with an empty cache and a warm one."""
    imports = partial(launch, sys.executable, "-c", "import numba, xarray")
    times = best(partial(launch, *LESLIE, "--help"), partial(launch, sys.executable, "-c", "import numpy"))
    yield at_most("`leslie --help`", "`import numpy`", *times, 3)
    yield at_most(
        "`leslie run` of the skate, second time",
        "`import numba, xarray`",
        *best(partial(launch, *LESLIE, "run", SKATE), imports),
        2,
    )

    def first_run() -> None:
        with tempfile.TemporaryDirectory() as cache:
            launch(*LESLIE, "run", SKATE, NUMBA_CACHE_DIR=cache)

    yield at_most("the same, first time", "`import numba, xarray`", *best(first_run, imports, rounds=3), 15)


def large_runs() -> Iterator[Row]:
    """Measure a long species table and ten million draws, all of them simulated."""
    random = np.random.default_rng(3)
    with tempfile.TemporaryDirectory() as name:
        folder, found = Path(name), []
        for rows in (10, 10_000, 100_000):
            traits = np.column_stack(
                [np.arange(rows), *(random.uniform(*span, rows) for span in ((2, 12), (15, 40), (2, 30)))]
            )
            np.savetxt(folder / "t.csv", traits, "%.6g", ",", header="species,amat,amax,litter size", comments="")
            found.append(
                np.min([metered("rmax", folder / "t.csv", "--output", folder / "out.csv") for _ in range(3)], axis=0)
            )
        for column, of in enumerate(("the time", "the memory")):
            yield at_most("`leslie rmax` of 100,000 rows", "10,000 rows", found[2][column], found[1][column], 11, of)

        text = (
            SKATE.read_text().replace("r = 0.36", "r = { uniform = [0.30, 0.42] }").replace("years = 50", "years = 100")
        )
        (folder / "s.toml").write_text(text.replace("[0, 0.05, 0.2]", "0.05"))
        metered("run", folder / "s.toml")
        taken, peak = metered("run", folder / "s.toml", "--draws", 10_000_000)
        yield Row(
            "`leslie run` of ten million draws × 100 years",
            "peak memory",
            f"{peak / 1e9:.2f} GB ({seconds(taken)})",
            "≤ 2 GB",
            peak < 2e9,
        )


def direct_fit() -> Iterator[Row]:
    """Measure the fit of a simulated series, with its intervals."""
    random, traits = np.random.default_rng(4), {"max_age": 25, "egg_stage": True}
    one = LifeHistory.from_traits(age_at_maturity=6.5, natural_mortality=0.18, **traits)
    many = LifeHistory.from_traits(
        age_at_maturity=random.uniform(5, 8, 10_000), natural_mortality=random.uniform(0.1, 0.2, 10_000), **traits
    )
    run = partial(project, years=49, initial=50, density=Logistic(0.3, 1000), fishing=Fishing(0.05))
    index = run(one).total.values * random.lognormal(0, 0.2, 50)
    fit = partial(field.fit_index, one, index, fishing=Fishing(0.05))
    yield at_most("`fit_index` of 50 years, with intervals", "`project` of 10,000", *best(fit, partial(run, many)), 20)
