"""What a life history allows r_intrinsic to be, and the proxies that are published in its place."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import rmax
from .._core.display import Record
from .._core.laziness import elementwise
from .._core.notices import public
from .._core.parameters import ANY_NUMBER, PROBABILITY, Batched, Floats, Values, number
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
    """An estimate of r_intrinsic against what the life history allows. The range is NaN if none of it is allowed.

    Attributes
    ----------
    first_year_survival_needed
        The survival from age 0 to 1 that gives the estimate. Above 1 it is impossible, and above `adult_survival`
        implausible.
    adult_survival
        The adults' mean yearly survival.
    upper_bound
        The growth rate, per year, if the first year were survived as well as an adult's.
    lower, upper
        The estimate's interval, per year, cut off at that bound.
    """

    first_year_survival_needed: Batched
    adult_survival: Batched
    upper_bound: Batched
    lower: Batched
    upper: Batched


def _bound(model: Model) -> Floats:
    model.life.need_fecundity("the upper bound")
    bound = unfished_rate(model, model.batch.numbers(model.life.adult_survival)[0])
    model.batch.explain(bound, "there is no adult survival for S0 to equal: no age breeds and then survives")
    return bound


@elementwise("upper_bound")
def upper_bound(life: LifeHistory) -> Batched:
    """Return r with S0 equal to adult survival, which r_intrinsic cannot plausibly exceed.

    S0 is survival from age 0 to 1. However few they are, the young are not expected to survive better than adults.

    Parameters
    ----------
    life
        A life history, or a batch of them. It must have a fecundity. Its own S0 is not used.

    Returns
    -------
    The bound, per year. It is not an estimate of r_intrinsic.

    See Also
    --------
    feasibility : Check an estimate against it.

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
def feasibility(
    life: LifeHistory, r_intrinsic: Values, *, lower: Values | None = None, upper: Values | None = None
) -> Feasibility:
    """Return the first-year survival that `r_intrinsic` needs, and its interval cut off at the upper bound.

    Parameters
    ----------
    life
        A life history, or a batch of them. It must have a fecundity.
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    lower, upper
        The limits of its interval, per year. Each is the estimate itself unless given.

    Returns
    -------
    The survival needed, the bound, and the part of the interval that the life history allows.

    See Also
    --------
    upper_bound : The bound alone.
    """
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
def proxies(
    life: LifeHistory, *, constant_survival: Values | None = None, empirical_survival: Values | None = None
) -> xr.Dataset:
    """Return the four proxies for r_intrinsic that Gedamke et al. 2007 review. None of them is r_intrinsic.

    Parameters
    ----------
    life
        A life history, or a batch of them. It must have a fecundity.
    constant_survival
        A first-year survival taken for all species. The first proxy is left out without it.
    empirical_survival
        A first-year survival from an estimator such as Chen and Watanabe's: exp(−M), and not the mortality M. The third
        proxy is left out without it.

    Returns
    -------
    `proxy_constant_survival`, `proxy_adult_survival`, `proxy_empirical_survival` and `proxy_rebound`, each per year.

    See Also
    --------
    upper_bound : The second proxy alone.
    leslie.rmax.rebound : The fourth alone.
    """
    given = {"constant_survival": constant_survival, "empirical_survival": empirical_survival}
    parts = {name: number(name, value, PROBABILITY) for name, value in given.items() if value is not None}
    model = Model(life, None, *parts.values())
    batch = model.batch
    found: dict[str, Batched] = {"adult_survival": _bound(model)}
    found |= {name: unfished_rate(model, batch.numbers(p)[0]) for name, p in parts.items()}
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
