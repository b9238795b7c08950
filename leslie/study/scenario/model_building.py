"""A scenario's tables as the engine's objects. Any number may be an array, with a value for each draw."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._core.errors import InputError, one_of
from ..._core.parameters import NOT_NEGATIVE, POSITIVE, Floats, Values, number
from ...density.population import Population
from ...life import Catch, Fishing, LifeHistory, VonBertalanffy, maturity_ogive, mortality
from ...life._estimators import ESTIMATORS
from ...life.history import with_age_at_maturity
from ...life.operands import vital_rates
from ...projection.by_age import checked_weights
from ...projection.noise import Noise
from .schema import Chance, Density, FishedAges, Life, Spec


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
    only_fecundity = isinstance(births, list) and life.age_at_maturity is None and life.maturity is None
    if isinstance(births, list) and only_fecundity:
        if np.any(births[0] > 0):
            raise InputError("fecundity at age 0 must be 0, since a list by age starts at birth")
        maturity = along("age", [1.0] * len(births))  # the list is per female, so no share is to scale it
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
    built = LifeHistory.from_traits(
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
    if only_fecundity:
        return with_age_at_maturity(built, None)
    return built


def _values(checked: Any) -> Any:
    return checked.values[..., 0]


def cut_to_lifespan(spec: Spec, life: LifeHistory) -> Spec:
    """Cut each list by age to the longest life among these draws, for a max_age that is itself drawn."""
    ages = len(vital_rates(life).ages)

    def cut(section: Any, key: str) -> Any:
        if section is None or getattr(section, key) is None:
            return section
        return section.model_copy(update={key: getattr(section, key)[:ages]})

    fit = cut(spec.fit, "selectivity")
    if fit is not None and fit.index_selectivity:
        fit = fit.model_copy(
            update={"index_selectivity": {name: own[:ages] for name, own in fit.index_selectivity.items()}}
        )
    return spec.model_copy(
        update={
            "life_history": cut(spec.life_history, "weight_at_age"),
            "observed": [cut(observed, "selectivity") for observed in spec.observed or ()],
            "projection": cut(spec.projection, "selectivity"),
            "harvest": cut(spec.harvest, "selectivity"),
            "fit": fit,
        }
    )


def fished_ages(section: FishedAges, life: LifeHistory) -> dict[str, Values]:
    """Return the ages that are fished."""
    ages = {name: getattr(section, name) for name in ("from_age", "to_age")}
    return ages | {"selectivity": stacked(section.selectivity)}


def fishing(rate: Any, section: FishedAges, life: LifeHistory) -> Fishing:
    """Return fishing at one rate, or at a list of them by year."""
    return Fishing(along("year", rate), **fished_ages(section, life))


def catch(amount: Any, section: FishedAges, life: LifeHistory, weights: Values | None) -> Catch:
    """Return one catch for every year, or a list of them by year."""
    return Catch(along("year", amount), **fished_ages(section, life), weights=weights)


def weight_at_age(spec: Life, life: LifeHistory) -> Values:
    """Return the weights by age: as listed, or from growth and the length-weight relation."""
    if spec.weight_at_age is not None:
        return stacked(spec.weight_at_age)
    given = {name: getattr(spec, name) for name in ("linf", "k", "t0", "birth_length", "weight_a", "weight_b")}
    if any(given[name] is None for name in ("linf", "k", "weight_a", "weight_b")):
        raise InputError("catch_in_weight needs weight_at_age in [life_history], or linf, k, t0, weight_a and weight_b")
    return VonBertalanffy(**{name: np.asarray(v)[..., None] for name, v in given.items() if v is not None}).weight(
        vital_rates(life).ages
    )


def population(life: LifeHistory, density: Density, r_intrinsic: Values, capacity: Values) -> Population:
    """Return the population. Where r_intrinsic is below 0, density has no effect and the decline goes on."""
    response = density.response_class(
        0.0,
        capacity,
        **density.own_parameters,
        max_first_year_survival=density.max_first_year_survival,
        acts_on=density.acts_on,
    )
    return Population.of(life, response).with_r_intrinsic(r_intrinsic)


def weights_of(spec: Spec, life: LifeHistory, in_weight: bool) -> Floats | None:
    """Return the weights by age from 0 that a unit of weight counts by; None for numbers."""
    if not in_weight:
        return None
    assert spec.life_history is not None
    return checked_weights(vital_rates(life), weight_at_age(spec.life_history, life)).values


def population_in_unit(
    life: LifeHistory, density: Density, weights: Floats | None, r_intrinsic: Values, size: Values
) -> Population:
    """Return the population whose unfished size, in numbers or in these weights, is `size`."""
    in_numbers = population(life, density, r_intrinsic, size)
    return in_numbers if weights is None else in_numbers.with_capacity_in(weights)


def noise(chance: Chance | None) -> Noise | None:
    """Return the random environment, if there is one."""
    return None if chance is None else Noise(**dict(chance))
