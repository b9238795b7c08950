"""Limits on fishing that need only a growth rate.

Each takes `r_intrinsic`, and is then the limit past which the population dies out. Given `r_conditional`, or neither,
so that S0 stays as it stands, it holds only at that density and warns so.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.inputs import Inputs
from .._core.laziness import elementwise
from .._core.memory import require_room
from .._core.notices import notify, public
from .._core.parameters import NOT_NEGATIVE, Floats, Mask, Parameter, Values, constant, number, schedule
from .._core.quantities import describe
from ..life import Fishing, LifeHistory
from ..life.operands import Model
from ..matrix.solve import check_first_year, first_year_for, fishing_for, rate_of, with_followers_fixed

if TYPE_CHECKING:
    import xarray as xr

describe(
    critical_fishing_mortality=("F at which growth is 0", "1/year"),
    from_age=("age at first capture", "year"),
    to_age=("age at last capture", "year"),
    r_predicted=("growth rate with fishing", "1/year"),
    spawning_potential_ratio=("lifetime spawning output, fished over unfished", "1"),
    upper_limit=("upper limit on F: the S0 needed for equilibrium reaches adult survival", "1/year"),
)

Held = TypeVar("Held", bound=Inputs)
ONLY_AT_THAT_DENSITY = "this limit rests on r_conditional, so it holds only at the density where that rate was measured"
LEVEL = constant("r", 0.0)
_DECLINES = "the population declines even unfished"


def _at_density(life: LifeHistory, r_intrinsic: Values, r_conditional: Values) -> LifeHistory:
    """Return `life` with the S0 of the density at which a limit is wanted."""
    if r_intrinsic is not None and r_conditional is not None:
        raise InputError("give only one of r_intrinsic and r_conditional")
    if r_intrinsic is None:
        notify("only_at_that_density", ONLY_AT_THAT_DENSITY)
        if r_conditional is None:
            Model(life).life._use_as_it_stands("a fishing limit")
            return life
    rate = number("r_conditional", r_conditional) if r_intrinsic is None else number("r_intrinsic", r_intrinsic)
    model = Model(life, None, rate)
    first_year = first_year_for(model, rate)
    check_first_year(model, first_year)
    return life._with_first_year(model.batch.parameter(rate.name, first_year[..., None]))


@elementwise("critical_fishing_mortality")
def critical_fishing_mortality(
    life: LifeHistory,
    *,
    r_intrinsic: Values = None,
    r_conditional: Values = None,
    from_age: Values = None,
    to_age: Values = None,
    selectivity: Values = None,
) -> Values:
    """Return the F on the given ages at which growth is 0; infinity if no F is enough.

    Examples
    --------
    >>> skate = LifeHistory.from_traits(age_at_maturity=6.5, max_age=25, natural_mortality=0.18, egg_stage=True)
    >>> round(critical_fishing_mortality(skate, r_intrinsic=0.45), 6)
    0.45
    """
    fishing = Fishing(0.0, from_age=from_age, to_age=to_age, selectivity=selectivity)
    model = Model(_at_density(life, r_intrinsic, r_conditional), fishing)
    rate = fishing_for(model, LEVEL)
    model.batch.explain(rate, f"there is no critical F: {_DECLINES}")
    return model.batch.label(rate, "critical_fishing_mortality")


def _growth_between(model: Model, low: Floats, high: Floats) -> Floats:
    ages = {
        "from_age": model.batch.parameter("from_age", low[..., None]),
        "to_age": model.batch.parameter("to_age", high[..., None]),
    }
    return rate_of(Model(model.life, model.fishing._changed(ages), *model.batch.parameters))


def _first_true(holds: Callable[[Floats], Mask], low: Floats, high: Floats) -> Floats:
    """Return the least whole number from `low` from which on `holds` is true; `high` if none below is."""
    while np.any(low < high):
        middle = np.floor((low + high) / 2)
        true = holds(middle) | (low >= high)
        low, high = np.where(true, low, middle + 1), np.where(true, middle, high)
    return high


@elementwise("from_age")
def youngest_age_at_first_capture(
    life: LifeHistory, fishing_mortality: Values, *, r_intrinsic: Values = None, r_conditional: Values = None
) -> Values:
    """Return the least `from_age` at which this F, on all older ages too, gives no decline.

    It is infinity where even the plus group alone cannot bear it.
    """
    model = Model(_at_density(life, r_intrinsic, r_conditional), Fishing(fishing_mortality, from_age=0))
    last = model.batch.numbers(life._parts["max_age"])[0]
    age = _first_true(lambda low: _growth_between(model, low, last + np.inf) >= -1e-12, last * 0, last + 1)
    found = np.where(_growth_between(model, last + 1, last) >= -1e-12, np.where(age > last, np.inf, age), np.nan)
    model.batch.explain(found, f"no age at first capture is late enough: {_DECLINES}")
    return model.batch.label(found, "from_age")


@elementwise("to_age")
def oldest_age_at_last_capture(
    life: LifeHistory,
    fishing_mortality: Values,
    *,
    from_age: Values = 0,
    r_intrinsic: Values = None,
    r_conditional: Values = None,
) -> Values:
    """Return the greatest `to_age` at which this F, from `from_age` on, gives no decline; infinity if any will do."""
    model = Model(_at_density(life, r_intrinsic, r_conditional), Fishing(fishing_mortality, from_age=from_age))
    first, last = model.batch.numbers(model.fishing._parts["from_age"], life._parts["max_age"])
    too_old = _first_true(
        lambda high: ~(_growth_between(model, first, high) >= -1e-12), np.minimum(first, last), last + 1
    )
    found = np.where(too_old > last, np.inf, np.where(too_old > first, too_old - 1, np.nan))
    model.batch.explain(found, "no age at last capture is early enough: that F on the first age alone brings a decline")
    return model.batch.label(found, "to_age")


def _along(batch: Batch, inputs: Held, axes: int) -> Held:
    """Return `inputs` on the bare axes of `batch`, with so many more after them."""
    spread = {
        name: np.expand_dims(batch.aligned(p), tuple(range(-axes - 1, -1)))
        for name, p in inputs._parts.items()
        if p.shape
    }
    return inputs._changed({name: Parameter(name, values) for name, values in spread.items()})


@public
def slot_map(
    life: LifeHistory, fishing_mortality: Values, *, r_intrinsic: Values = None, r_conditional: Values = None
) -> xr.DataArray:
    """Return r_predicted with this F on each slot of ages, by `from_age` and `to_age`; NaN where the slot is empty."""
    model = Model(_at_density(life, r_intrinsic, r_conditional), Fishing(fishing_mortality, from_age=0))
    batch, ages = model.batch, life._ages
    require_room(
        3 * batch.size * len(ages) ** 2,
        f"{batch.size:,} maps of {len(ages)} × {len(ages)} slots",
        "ask for fewer at a time",
    )
    slots = {"from_age": Parameter("from_age", ages[:, None, None]), "to_age": Parameter("to_age", ages[:, None])}
    slots["rate"] = Parameter("rate", batch.aligned(model.fishing._parts["rate"])[..., None, None])
    rates = rate_of(Model(_along(batch, model.life, 2), model.fishing._changed(slots)))
    labels = ages.astype(int)
    return batch.array(np.where(ages[:, None] <= ages, rates, np.nan), "r_predicted", from_age=labels, to_age=labels)


@elementwise("spawning_potential_ratio")
def spawning_potential_ratio(life: LifeHistory, fishing: Fishing) -> Values:
    """Return a newborn's lifetime spawning output with fishing, over that without.

    Ages that follow S0 are held where the unfished equilibrium has them.
    """
    if Model(life).life._has_followers:
        life = with_followers_fixed(_at_density(life, 0.0, None))
    model = Model(life, fishing)
    ratio = first_year_for(Model(life, None, *model.batch.parameters), LEVEL) / first_year_for(model, LEVEL)
    model.batch.explain(ratio, "nobody lives to breed")
    return model.batch.label(ratio, "spawning_potential_ratio")


@public
def hoenig_gruber_curve(
    life: LifeHistory,
    fishing_mortality: Values,
    *,
    from_age: Values = None,
    to_age: Values = None,
    selectivity: Values = None,
) -> xr.Dataset:
    """Return the `first_year_survival` that each F needs for equilibrium (Hoenig & Gruber 1990).

    `upper_limit` is the F at which that reaches adult survival. S0 may never rise so far, so it is no safe level.
    """
    rates = schedule("fishing_mortality", np.atleast_1d(fishing_mortality), NOT_NEGATIVE, 1, "point").values
    if rates.ndim != 1:
        raise InputError("fishing_mortality must be a list of rates, along which the curve is drawn")
    model = Model(life, Fishing(0.0, from_age=from_age, to_age=to_age, selectivity=selectivity))
    life._need_fecundity("the first-year survival needed for equilibrium")
    batch = model.batch
    limit = fishing_for(Model(life._with_first_year(life._adult_survival), model.fishing), LEVEL)
    batch.notify(
        "no_upper_limit",
        np.isnan(limit),
        lambda i: f"there is no upper limit on F: with S0 equal to adult survival, {_DECLINES}",
    )
    fishing = _along(batch, model.fishing, 1)._changed({"rate": Parameter("rate", rates[:, None])})
    needed = first_year_for(Model(_along(batch, life, 1), fishing), LEVEL)
    adult = batch.numbers(life._adult_survival)[0]
    variables = {
        "first_year_survival": (("fishing_mortality",), needed),
        "adult_survival": ((), adult),
        "upper_limit": ((), limit),
    }
    return batch.dataset(variables, {"fishing_mortality": rates})
