"""The mean length when the number of recruits changes from year to year (Gedamke et al. 2007)."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core.errors import InputError
from .._core.parameters import Floats, Values
from .series import by_year, own_years


class Recruits(NamedTuple):
    """The rate at which animals reach Lc: constant from each year to the next, and at its first value before."""

    years: Floats
    levels: Floats


def checked_recruits(index: Values, years: Values | None, last_year: float) -> Recruits:
    """Return an index that has every year from its first to the one before the last mean length."""
    if years is None and own_years(index) is None:
        raise InputError("recruit_years is missing; the index of recruits needs its years")
    times, values, _ = by_year("recruits", index, years)
    is_used = ~np.isnan(values) & (times < last_year)
    times = times[is_used]
    values = values[is_used]
    if not len(times):
        raise InputError(f"the index of recruits has no value before {last_year:g}, the year of the last mean length")
    if np.any(gaps := np.diff(times, append=last_year) > 1 + 1e-9):
        raise InputError(
            f"the index of recruits has no value for {times[gaps][0] + 1:g}; it needs every year from its first until "
            "the last mean length"
        )
    if np.any(wrong := (values < 0) | ((values == 0) & (times == times[0]))):
        raise InputError(
            f"the index of recruits in {times[wrong][0]:g} is {values[wrong][0]:g}; none may be negative, and the "
            "first must be above 0"
        )
    return Recruits(times, values / values[0])


def shortfall_under(recruits: Recruits, years: Floats, rates: Floats, changes: Floats, k: float) -> Floats:
    """Return (L∞ − mean)/(L∞ − Lc) by year. Numbers, and their summed shortfall, relax toward R/Z and R/(Z + k)."""
    knots = np.union1d(np.union1d(years, recruits.years), [changes.min(initial=years.min())])
    losses = np.stack([rates, rates + k])
    sums = 1 / losses[..., 0]
    far = np.full((*changes.shape[:-1], 1), np.inf)
    edges = np.concatenate([-far, changes, far], axis=-1)
    found = [sums[1] / sums[0]]
    for start, end in pairwise(knots):
        arriving = recruits.levels[max(int(np.searchsorted(recruits.years, start, side="right")) - 1, 0)]
        remaining = np.exp(-losses * np.diff(np.clip(edges, start, end)))
        levels = arriving / losses
        for period in range(rates.shape[-1]):
            sums = levels[..., period] + (sums - levels[..., period]) * remaining[..., period]
        found.append(sums[1] / sums[0])
    return np.stack(found, axis=-1)[..., np.searchsorted(knots, years)]
