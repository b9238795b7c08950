"""The model without ages, for comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._core.notices import public
from .._core.parameters import NOT_NEGATIVE, POSITIVE, Values, number
from .calendar import fixed, year_labels
from .request import Request, Trajectories, account_for_overflow

if TYPE_CHECKING:
    import xarray as xr


@public
def project_aggregate(
    *, r_intrinsic: Values, carrying_capacity: Values, initial: Values, years: int, fishing_mortality: Values = 0.0
) -> xr.Dataset:
    """Project N' = N·exp(r_intrinsic·(1 − N/K) − F), eq. 6 of Gedamke et al. 2007, which has no delay to maturity.

    N is this year's abundance, and N' the next year's. The two rates and K may have a `year` dimension.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in the units of `initial`.
    initial
        N at the start.
    years
        The number of yearly steps.
    fishing_mortality
        F, instantaneous, per year, on all animals alike. By default there is none.

    Returns
    -------
    `total` by `year`, from the start, in the units of `initial`.

    See Also
    --------
    project : The model with ages.

    Examples
    --------
    >>> round(float(project_aggregate(r_intrinsic=0.4, carrying_capacity=100, initial=50, years=1).total[1]), 2)
    61.07
    """
    given = [
        number("r_intrinsic", r_intrinsic, NOT_NEGATIVE),
        number("carrying_capacity", carrying_capacity, POSITIVE),
        number("fishing_mortality", fishing_mortality, NOT_NEGATIVE),
        number("initial", initial, NOT_NEGATIVE),
    ]
    fixed(given[-1])
    labels = year_labels(years, given)
    batch, parts, _ = Request(years).members([p.along("year") for p in given], False, len(labels))
    *by_year, start = map(batch.aligned, parts)
    totals = np.empty((*batch.shape, len(labels)))
    totals[..., 0] = start[..., 0]
    with np.errstate(over="ignore", invalid="ignore"):
        for year in range(len(labels) - 1):
            rate, capacity, fishing = (values[..., min(year, values.shape[-1] - 1)] for values in by_year)
            totals[..., year + 1] = totals[..., year] * np.exp(rate * (1 - totals[..., year] / capacity) - fishing)
    account_for_overflow(batch, totals, labels)
    return Trajectories(batch, {"total": (("year",), totals)}, {"year": labels}, None).dataset()
