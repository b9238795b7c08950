"""The barndoor skate's recovery under three fishing mortalities. Writes recovery.png."""

import xarray as xr

import leslie
from leslie import Fishing, LifeHistory, Logistic

skate = LifeHistory.from_traits(age_at_maturity=6.5, max_age=25, natural_mortality=0.18, egg_stage=True)
rates = xr.DataArray([0, 0.05, 0.2], {"F": [0, 0.05, 0.2]})
run = leslie.project(skate, years=50, initial=87.5, density=Logistic(0.449, 1000), fishing=Fishing(rates))

print(run.total.sel(year=[0, 5, 10, 20, 50]).to_pandas().round())
print("years to half of K:", leslie.years_to_reach(run, 500).values)
leslie.report.plot_recovery(run, target=500).figure.savefig("recovery.png")
