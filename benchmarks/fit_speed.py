"""The fit's CPU time beside NumPyro's: `python benchmarks/fit_speed.py MAKO.toml [NUTS DRAWS]`. It needs numpyro.

With `--scaling` in place of the draws, it measures how the cost grows with the draws and the years.
"""

import resource
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import leslie
from leslie import study

QUANTITIES = ("r_intrinsic", "unfished_size", "recruitment_sd", "final_depletion", "final_fishing_mortality")
WANTED_DRAWS = 1000


def fit_alone(path: Path) -> dict:
    """Return a scenario without its projection and limits, and with its tables in memory."""
    scenario = {name: tomllib.loads(path.read_text())[name] for name in ("life_history", "density", "fit")}
    for key in ("catch", "index", "index_se"):
        scenario["fit"][key] = pd.read_csv(path.parent / scenario["fit"][key], index_col="year")
    return scenario


def compile_for(scenario: dict) -> None:
    """Run the same kernels on a fit that has almost nothing to learn."""
    study.run(scenario | {"fit": scenario["fit"] | {"extra_sd": 10.0}}, draws=64)


def timed(scenario: dict, draws: int | None = None) -> tuple[dict, float]:
    """Return a fit's summary and its CPU seconds."""
    began = time.process_time()
    fit = study.run(scenario, draws=draws).summary["fit"]
    return fit, time.process_time() - began


def against_nuts(path: Path, nuts_draws: int) -> None:
    """Print each sampler's medians and its CPU time for 1,000 effective draws. The fit's time is never scaled down."""
    scenario = fit_alone(path)
    compile_for(scenario)
    fit, seconds = timed(scenario)
    seconds *= max(WANTED_DRAWS / fit["effective_draws"], 1)
    print(f"leslie: {seconds:.1f} s for {fit['effective_draws']} effective draws, in {_peak_gigabytes():.2f} GB")

    import nuts_peer
    from numpyro.diagnostics import effective_sample_size

    draws, warming, drawing = nuts_peer.sample(path, nuts_draws)
    effective = min(effective_sample_size(np.log(draws[name])[None]) for name in QUANTITIES)
    peer = warming + drawing * WANTED_DRAWS / effective
    print(f"NUTS: {warming:.0f} s to warm up, and {drawing:.0f} s for {effective:.0f} effective draws")
    for name in QUANTITIES:
        print(f"  {name}: {fit[name]['value']:.4g} and {np.median(draws[name]):.4g}")
    print(f"For {WANTED_DRAWS:,} effective draws NUTS takes {peer:.0f} s, which is {peer / seconds:.1f} times as long.")


def scaling(path: Path) -> None:
    """Print the cost of ten times the draws, and of twice the years: the first catch held for as long before."""
    scenario = fit_alone(path)
    compile_for(scenario)
    fit, seconds = timed(scenario)
    print(f"ten times the draws: {timed(scenario, 10 * fit['draws'])[1] / seconds:.1f} times the CPU time")
    catch = scenario["fit"]["catch"]
    years = range(catch.index[0] - len(catch), catch.index[-1] + 1)
    scenario["fit"]["catch"] = catch.reindex(years, method="bfill")
    print(f"twice the years: {timed(scenario)[1] / seconds:.1f} times; peak memory {_peak_gigabytes():.2f} GB")


def _peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    leslie.set_threads(1)
    if "--scaling" in sys.argv:
        scaling(Path(sys.argv[1]))
    else:
        against_nuts(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1000)
