"""r_achieved to r_conditional to r_intrinsic, after Gedamke et al. 2007, whose equation numbers these are."""

from __future__ import annotations

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.laziness import elementwise
from .._core.notices import notify, notify_where, public
from .._core.parameters import (
    FINITE,
    NOT_NEGATIVE,
    Batched,
    Floats,
    Parameter,
    Rule,
    Values,
    is_labelled,
    number,
    schedule,
)
from .._core.quantities import describe
from ..life import Fishing, LifeHistory
from ..life.operands import Model
from ..matrix.solve import NO_FIRST_YEAR, check_first_year, first_year_for, rate_of

describe(
    r_conditional=("growth rate without fishing at the observed density", "1/year"),
    r_intrinsic=("growth rate without fishing as abundance goes to zero", "1/year"),
)

RISING = "growth rises with abundance, which contradicts the model of density dependence"
_BELOW_CAPACITY = Rule(0.0, 1 - 1e-16, "at least 0 and below 1: eq. 9 needs an abundance below the carrying capacity K")


@elementwise("r_conditional")
def r_conditional(life: LifeHistory, r_achieved: Values, fishing: Fishing | None = None) -> Batched:
    """Return the growth rate without fishing, at the density where `r_achieved` was seen under `fishing`.

    S0, first-year survival, is solved to give `r_achieved`, and the fishing is then lifted. That equals r_achieved + F,
    the fishing mortality (eq. 8 of Gedamke et al. 2007), only where every year of life is fished.

    Parameters
    ----------
    life
        A life history, or a batch of them.
    r_achieved
        The growth that was seen, per year: the slope of ln abundance over time.
    fishing
        The fishing under which the population grows at that rate. By default there is none.

    Returns
    -------
    r_conditional, per year. It holds at that density, and is not r_intrinsic.

    See Also
    --------
    r_intrinsic_from_depletion : Carry it to zero abundance.

    Examples
    --------
    >>> skate = LifeHistory.from_traits(age_at_maturity=6.5, max_age=25, natural_mortality=0.18, egg_stage=True)
    >>> round(r_conditional(skate, 0.36, Fishing(0.05, from_age=1)), 4)
    0.3984
    """
    seen = number("r_achieved", r_achieved)
    model = Model(life, fishing, seen)
    if model.life.has_followers and model.life.assumes("egg_survival"):
        notify(
            "egg_survival_assumed",
            "egg_survival was not given and is taken to equal the rest, which bears on the ages that follow S0",
        )
    first_year = first_year_for(model, seen)
    model.batch.explain(first_year, NO_FIRST_YEAR)
    check_first_year(model, first_year)
    return model.batch.label(unfished_rate(model, first_year), "r_conditional")


def unfished_rate(model: Model, first_year: Floats) -> Floats:
    """Return r with this S0 and no fishing."""
    solved = model.batch.parameter("first_year_survival", first_year[..., None])
    return rate_of(Model(model.life.with_first_year_survival(solved), None, *model.batch.parameters))


@elementwise("r_intrinsic")
def r_intrinsic_from_depletion(r_conditional: Values, relative_abundance: Values) -> Batched:
    """Return r_intrinsic = r_conditional / (1 − N/K), eq. 9 of Gedamke et al. 2007.

    It takes growth to fall along a straight line with abundance N, to 0 at the carrying capacity K.

    Parameters
    ----------
    r_conditional
        Growth without fishing at the observed abundance, per year. It is not the trend of a fished population.
    relative_abundance
        N/K, at least 0 and below 1: the share that remains, and not the share that was lost.

    Returns
    -------
    r_intrinsic, the growth rate without fishing as abundance goes to zero, per year. It warns if that is not above 0.

    See Also
    --------
    r_intrinsic_two_point : From two observations, with no K.
    r_intrinsic_regression : From three or more, with an interval.

    Examples
    --------
    >>> round(r_intrinsic_from_depletion(0.41, 0.07 / 0.8), 3)
    0.449
    """
    parts = number("r_conditional", r_conditional), number("relative_abundance", relative_abundance, _BELOW_CAPACITY)
    batch = Batch(*parts)
    rate, depletion = batch.numbers(*parts)
    found = rate / (1 - depletion)
    batch.explain(found)
    check_positive(found)
    return batch.label(found, "r_intrinsic")


@public
def r_intrinsic_two_point(r_conditional: Values, abundance: Values) -> Batched:
    """Return r_intrinsic from the line through two observations, eq. 12 of Gedamke et al. 2007.

    Parameters
    ----------
    r_conditional
        Growth without fishing, per year, with the two observations along the last axis.
    abundance
        The abundance at each, in any one unit: an index will do. The two must differ.

    Returns
    -------
    r_intrinsic, the growth rate without fishing as abundance goes to zero, per year. It warns if that is not above 0.

    See Also
    --------
    r_intrinsic_from_depletion : From one observation and the carrying capacity.
    r_intrinsic_regression : From three or more, with an interval.

    Examples
    --------
    >>> round(r_intrinsic_two_point([0.3, 0.1], [20, 60]), 3)
    0.4
    """
    batch, rates, sizes = observations(r_conditional, abundance)
    if rates.shape[-1] != 2:
        raise InputError(
            f"there are {rates.shape[-1]} observations along the last axis; the two-point estimate takes two"
        )
    equal = np.asarray(sizes[..., 0] == sizes[..., 1])
    gap = batch.require(
        equal,
        "the two abundances must differ",
        lambda i: f"both observations are at the same abundance, {sizes[i][0]:g}; the two abundances must differ",
        batch.parameter("abundance", np.diff(sizes)),
    )
    slope = np.diff(rates)[..., 0] / batch.numbers(gap)[0]
    found = rates[..., 0] - slope * sizes[..., 0]
    batch.explain(found)
    batch.notify("growth_rises_with_abundance", slope > 0, lambda i: RISING)
    check_positive(found)
    return batch.label(found, "r_intrinsic")


def observations(r_conditional: Values, abundance: Values, *others: Parameter) -> tuple[Batch, Floats, Floats]:
    """Check paired rates and abundances, and return them broadcast, with the observations along the last axis."""
    if is_labelled(r_conditional) and is_labelled(abundance):
        shared = [dim for dim in abundance.dims if dim in r_conditional.dims]
        if shared:
            along = "observation" if "observation" in shared else shared[-1]
            r_conditional, abundance = r_conditional.transpose(..., along), abundance.transpose(..., along)
    parts = series("r_conditional", r_conditional, FINITE), series("abundance", abundance, NOT_NEGATIVE)
    counts = {p.name: p.rows.shape[1] for p in (*parts, *others)}
    if len(set(counts.values())) > 1:
        raise InputError(
            f"the numbers of observations differ: {', '.join(f'{name} has {n}' for name, n in counts.items())}"
        )
    batch = Batch(*parts, *others)
    rates, sizes = (np.broadcast_to(batch.aligned(p), (*batch.shape, p.rows.shape[1])) for p in parts)
    return batch, rates, sizes


def series(name: str, value: Values, rule: Rule) -> Parameter:
    """Check a quantity that has a value for each observation."""
    if isinstance(value, list | tuple) and any(map(is_labelled, value)):
        import xarray as xr

        value = xr.concat(xr.broadcast(*map(xr.DataArray, value)), "observation").transpose(..., "observation")
    return schedule(name, value, rule, 1, axis="observation")


def check_positive(r_intrinsic: Floats) -> None:
    """Warn of an estimate that is not above 0."""
    found = np.asarray(r_intrinsic)
    notify_where(
        "r_intrinsic_not_positive",
        found <= 0,
        lambda i: f"r_intrinsic is {found[i]:.3g}, not above 0: such a population could not persist even unfished",
    )
