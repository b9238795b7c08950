"""Hutchings et al. 2012: the mammals' medians and mixed model, and a fish's rmax from its recruits.

It needs statsmodels, and reads two files from the folder named by LESLIE_REFERENCE_DATA.
"""

import os
from pathlib import Path

import pandas as pd

from leslie import field

folder = Path(os.environ["LESLIE_REFERENCE_DATA"])
mammals = pd.read_csv(folder / "hutchings2012_mammals.csv")
print(field.group_medians(mammals.rmax_per_year, mammals.habitat, seed=1))
taxonomy = {level: mammals[level] for level in ("order", "family", "genus")}
print(field.mixed_model(mammals.rmax_per_year, mammals.max_body_mass_kg * 1000, taxonomy=taxonomy))

salmon = pd.read_csv(folder / "pink_salmon_recruits.csv")
curve = field.stock_recruitment(salmon.spawners_thousands, salmon.recruits_thousands)
print(field.rmax_from_recruits(curve, age_at_maturity=2, semelparous=True))
