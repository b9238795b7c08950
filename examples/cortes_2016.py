"""Cortés 2016: six methods and his summary table. Writes cortes.png.

His 65 populations are not available, so this runs on pardo2016_rmax.csv, from the folder named by
LESLIE_REFERENCE_DATA. That has no growth curves, so M is the lower of the two of his seven estimators that need none.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from leslie import mortality, report, rmax

sharks = pd.read_csv(Path(os.environ["LESLIE_REFERENCE_DATA"], "pardo2016_rmax.csv"))
sharks = sharks[sharks.age_at_maturity_years + 1 <= sharks.max_age_years]
ages = {"age_at_maturity": sharks.age_at_maturity_years, "max_age": sharks.max_age_years}
deaths = np.minimum(mortality.estimate("then_age", **ages), mortality.estimate("jensen_maturity", **ages))

found = rmax.cortes_comparison(
    **ages, fecundity=sharks.litter_size_both_sexes / sharks.breeding_interval_years / 2, natural_mortality=deaths
)
print(rmax.cortes_summary(found).round(3).to_string())
print("The first method is the published error.")
report.plot_rmax_by_method(found).figure.savefig("cortes.png")
