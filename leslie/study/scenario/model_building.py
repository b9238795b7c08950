"""A scenario's tables as the engine's objects. Any number may be an array, with a value for each draw."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._core.batch import Batch
from ..._core.errors import InputError, one_of
from ..._core.parameters import FINITE, NOT_NEGATIVE, POSITIVE, Floats, Values, number
from ...density.responses import Response, by_name
from ...life import Fishing, LifeHistory, VonBertalanffy, maturity_ogive, mortality
from ...life._estimators import ESTIMATORS
from ...projection.noise import Noise
from .schema import Chance, Density, FishedAges, Life

_UNCROWDED = 1e300


def stacked(items: list[Any] | None) -> Floats | None:
    """Return a list of values along the last axis."""
    return None if items is None else np.stack(np.broadcast_arrays(*items), axis=-1)


def along(dim: str, value: Any) -> Values:
    """Return a list as a DataArray along `dim`, and anything else as it is."""
    if not isinstance(value, list):
        return value
    import xarray as xr

    values: Any = stacked(value)
    return xr.DataArray(values, dims=("batch", dim)[-values.ndim :])


def traits_of(life: Life) -> dict[str, Values]:
    """Return the traits that a mortality estimator may use."""
    return {name: getattr(life, name) for name in mortality.TRAITS if getattr(life, name) is not None}


def life_history(life: Life) -> LifeHistory:
    """Build the life history. Lists by age give max_age, and a fecundity by age needs no age at maturity."""
    lists = [
        value
        for value in (life.survival, life.natural_mortality, life.fecundity, life.litter_size)
        if isinstance(value, list)
    ]
    if life.max_age is None and not lists:
        raise InputError("max_age is missing")
    if len({len(value) for value in lists}) > 1:
        raise InputError(
            f"the lists by age are of unequal length ({' and '.join(str(len(value)) for value in lists)}); each "
            "starts at age 0"
        )
    max_age = len(lists[0]) - 1 if life.max_age is None else life.max_age
    if life.litter_size is not None and life.fecundity is not None:
        raise InputError("give only one of fecundity and litter_size")
    if life.litter_size is None and life.breeding_interval is not None:
        raise InputError("breeding_interval goes with litter_size; fecundity is daughters a year already")
    births = life.fecundity
    if life.litter_size is not None:
        interval = _values(
            number("breeding_interval", 1.0 if life.breeding_interval is None else life.breeding_interval, POSITIVE)
        )
        litters = life.litter_size if isinstance(life.litter_size, list) else [life.litter_size]
        daughters = [_values(number("litter_size", litter, NOT_NEGATIVE)) / interval / 2 for litter in litters]
        births = daughters if isinstance(life.litter_size, list) else daughters[0]
    if isinstance(births, list) and life.age_at_maturity is None and life.maturity is None:
        if np.any(births[0] > 0):
            raise InputError("fecundity at age 0 must be 0, since a list by age starts at birth")
        maturity = along("age", np.maximum.accumulate([float(np.any(value > 0)) for value in births]).tolist())
    else:
        maturity = (
            maturity_ogive(**life.maturity, max_age=max_age)
            if isinstance(life.maturity, dict)
            else along("age", life.maturity)
        )
    deaths = life.natural_mortality
    if isinstance(deaths, str):
        varies = ESTIMATORS[one_of("natural_mortality", deaths, list(ESTIMATORS))].varies_with_age
        deaths = (mortality.by_age if varies else mortality.estimate)(deaths, **traits_of(life) | {"max_age": max_age})
    return LifeHistory.from_traits(
        age_at_maturity=life.age_at_maturity,
        max_age=max_age,
        fecundity=along("age", births),
        survival=along("age", life.survival),
        natural_mortality=along("age", deaths),
        first_year_survival=life.first_year_survival,
        egg_stage=life.egg_stage,
        egg_survival=life.egg_survival,
        plus_group=life.plus_group,
        follows_first_year=life.follows_first_year,
        maturity=maturity,
    )


def _values(checked: Any) -> Any:
    return checked.values[..., 0]


def to_ages(values: Floats | None, life: LifeHistory) -> Floats | None:
    """Cut a list by age to the longest life among these draws, unless max_age is fixed and it must fit."""
    if values is None or not life._settings.get("uncertain_lifespan"):
        return values
    return values[..., : len(life._ages)]


def fished_ages(section: FishedAges, life: LifeHistory) -> dict[str, Values]:
    """Return the ages that are fished."""
    ages = {name: getattr(section, name) for name in ("from_age", "to_age")}
    return ages | {"selectivity": to_ages(stacked(section.selectivity), life)}


def fishing(rate: Any, section: FishedAges, life: LifeHistory) -> Fishing:
    """Return fishing at one rate, or at a list of them by year."""
    return Fishing(along("year", rate), **fished_ages(section, life))


def weight_at_age(spec: Life, life: LifeHistory) -> Values:
    """Return the weights by age: as listed, or from growth and the length-weight relation."""
    if spec.weight_at_age is not None:
        return to_ages(stacked(spec.weight_at_age), life)
    given = {name: getattr(spec, name) for name in ("linf", "k", "t0", "birth_length", "weight_a", "weight_b")}
    if any(given[name] is None for name in ("linf", "k", "weight_a", "weight_b")):
        raise InputError("catch_in_weight needs weight_at_age in [life_history], or linf, k, t0, weight_a and weight_b")
    return VonBertalanffy(**{name: np.asarray(v)[..., None] for name, v in given.items() if v is not None}).weight(
        life._ages
    )


def response(density: Density, r_intrinsic: Values, capacity: Values) -> Response:
    """Return the density response. Where r_intrinsic is below 0, density has no effect and the decline goes on."""
    kinds = by_name()
    kind = kinds[one_of("response", density.response.lower().replace("-", "_").replace(" ", "_"), list(kinds))]
    own = {name: getattr(density, name) for name in ("theta", "threshold")}
    for name, value in own.items():
        if (value is not None) != (name in kind.__init__.__annotations__):
            raise InputError(
                f"{name} is missing; the {kind.name} response needs it"
                if value is None
                else f"the {kind.name} response takes no {name}"
            )
    made = kind(
        np.maximum(r_intrinsic, 0),
        capacity,
        **{name: value for name, value in own.items() if value is not None},
        max_first_year_survival=density.max_first_year_survival,
        acts_on=density.acts_on,
    )
    if not np.any(declining := np.less(r_intrinsic, 0)):
        return made
    batch = Batch(*made._parts.values(), number("r_intrinsic", r_intrinsic, FINITE))
    changed = {"r_intrinsic": r_intrinsic, "carrying_capacity": _UNCROWDED, "shape": float(density.theta is not None)}
    kept = dict(zip(changed, batch.numbers(*(made._parts[name] for name in changed)), strict=True))
    return made._changed(
        {name: batch.parameter(name, np.where(declining, new, kept[name])[..., None]) for name, new in changed.items()}
    )


def noise(chance: Chance | None) -> Noise | None:
    """Return the random environment, if there is one."""
    return None if chance is None else Noise(**dict(chance))
