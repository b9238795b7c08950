"""Pardo et al. 2016: rmax with and without survival to maturity. Writes pardo.png.

It reads pardo2016_rmax.csv from the folder named by LESLIE_REFERENCE_DATA.
"""

import os
from pathlib import Path

import pandas as pd

from leslie import report, rmax

sharks = pd.read_csv(Path(os.environ["LESLIE_REFERENCE_DATA"], "pardo2016_rmax.csv"))
traits = {"age_at_maturity": sharks.age_at_maturity_years, "max_age": sharks.max_age_years}
traits["fecundity"] = sharks.litter_size_both_sexes / sharks.breeding_interval_years / 2

found = rmax.pardo_comparison(**traits)
print(
    "matches the published rmax:",
    int((abs(found.updated.values - sharks.published_rmax_per_year) < 1e-6).sum()),
    "of",
    len(sharks),
)
print(f"previous over updated, median: {float(found.overstatement.median()):.2f}")
for estimator in ("then_age", "jensen_maturity"):
    print(
        f"median rmax with M by {estimator}: "
        f"{float(rmax.pardo_comparison(**traits, natural_mortality=estimator).updated.median()):.3f}"
    )
report.plot_previous_and_updated(found).figure.savefig("pardo.png")
