"""What a life history allows r_intrinsic to be, and the proxies that are published in its place."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import rmax
from .._core.display import Record
from .._core.laziness import elementwise
from .._core.notices import public
from .._core.parameters import ANY_NUMBER, PROBABILITY, Floats, Values, number
from .._core.quantities import describe
from ..life import LifeHistory
from ..life.operands import Model
from ..matrix.solve import check_first_year, first_year_for
from .intrinsic import unfished_rate

if TYPE_CHECKING:
    import xarray as xr

describe(
    upper_bound=("upper bound on r_intrinsic: r with S0 equal to adult survival", "1/year"),
    proxy_constant_survival=("proxy 1, not r_intrinsic: r with one S0 for all species", "1/year"),
    proxy_adult_survival=("proxy 2, not r_intrinsic: r with S0 equal to adult survival, an upper bound", "1/year"),
    proxy_empirical_survival=(
        "proxy 3, not r_intrinsic: r with an empirical S0, which is only error around 0",
        "1/year",
    ),
    proxy_rebound=("proxy 4, not r_intrinsic: the rebound potential r_2M", "1/year"),
)


@dataclass(frozen=True, repr=False)
class Feasibility(Record):
    """An estimate of r_intrinsic against what the life history allows. The range is NaN if none of it is allowed."""

    first_year_survival_needed: Values
    adult_survival: Values
    upper_bound: Values
    lower: Values
    upper: Values


def _bound(model: Model) -> Floats:
    model.life.need_fecundity("the upper bound")
    bound = unfished_rate(model, model.batch.numbers(model.life.adult_survival)[0])
    model.batch.explain(bound, "there is no adult survival for S0 to equal: no age breeds and then survives")
    return bound


@elementwise("upper_bound")
def upper_bound(life: LifeHistory) -> Values:
    """Return r with S0 equal to adult survival, which r_intrinsic cannot plausibly exceed.

    Examples
    --------
    >>> shark = LifeHistory.from_traits(
    ...     age_at_maturity=12, max_age=25, fecundity=3, survival=0.85, follows_first_year={1: 0.5}
    ... )
    >>> round(upper_bound(shark), 2)
    0.06
    """
    model = Model(life)
    return model.batch.label(_bound(model), "upper_bound")


@public
def feasibility(life: LifeHistory, r_intrinsic: Values, *, lower: Values = None, upper: Values = None) -> Feasibility:
    """Return the S0 that `r_intrinsic` needs, and its interval cut off at the upper bound."""
    rate = number("r_intrinsic", r_intrinsic)
    limits = [
        rate if value is None else number(name, value, ANY_NUMBER)
        for name, value in (("lower", lower), ("upper", upper))
    ]
    model = Model(life, None, rate, *limits)
    batch, bound = model.batch, _bound(model)
    needed = first_year_for(model, rate)
    check_first_year(model, needed)
    low, high = batch.numbers(*limits)
    empty = low > bound
    if lower is not None:
        batch.notify(
            "interval_above_upper_bound",
            empty,
            lambda i: (
                f"the whole interval of r_intrinsic lies above the upper bound, {bound[i]:.3g}: no value is feasible"
            ),
        )
    return Feasibility(
        batch.label(needed, "first_year_survival"),
        batch.label(batch.numbers(model.life.adult_survival)[0], "adult_survival"),
        batch.label(bound, "upper_bound"),
        batch.label(np.where(empty, np.nan, low), "lower"),
        batch.label(np.where(empty, np.nan, np.minimum(high, bound)), "upper"),
    )


@public
def proxies(life: LifeHistory, *, constant_survival: Values = None, empirical_survival: Values = None) -> xr.Dataset:
    """Return the four proxies for r_intrinsic that Gedamke et al. 2007 review. None of them is r_intrinsic.

    The first needs `constant_survival`, an S0 taken for all species, and the third `empirical_survival`, an S0 from an
    estimator such as Chen and Watanabe's. Each is left out without it.
    """
    given = {"constant_survival": constant_survival, "empirical_survival": empirical_survival}
    parts = {name: number(name, value, PROBABILITY) for name, value in given.items() if value is not None}
    model = Model(life, None, *parts.values())
    batch = model.batch
    found = {"adult_survival": _bound(model)} | {
        name: unfished_rate(model, batch.numbers(p)[0]) for name, p in parts.items()
    }
    adult, last = batch.numbers(model.life.adult_survival, model.life.max_age)
    if model.life.age_at_maturity is not None:
        maturity = batch.numbers(model.life.age_at_maturity)[0]
    else:
        maturity = batch.numbers(model.life.first_adult_age)[0]
    found["rebound"] = rmax.rebound(
        age_at_maturity=np.minimum(maturity, last), max_age=last, natural_mortality=-np.log(adult)
    )
    order = ("constant_survival", "adult_survival", "empirical_survival", "rebound")
    return batch.dataset({f"proxy_{name}": ((), found[name]) for name in order if name in found})
