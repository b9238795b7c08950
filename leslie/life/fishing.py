"""Fishing mortality and the ages that it falls on."""

from __future__ import annotations

import math

import numpy as np

from .._core.batch import Batch
from .._core.inputs import Inputs
from .._core.laziness import Recipe
from .._core.parameters import NOT_NEGATIVE, Parameter, Rule, Values, constant, number, schedule

_LAST_AGE = Rule(0.0, math.inf, "0 or more")
_DEFAULTS = {
    "from_age": constant("from_age", 0.0),
    "to_age": constant("to_age", math.inf),
    "selectivity": constant("selectivity", 1.0),
}


class Fishing(Inputs):
    """Survival at age x is multiplied by exp(−rate·selectivity[x]).

    With only a `rate`, every year of life is fished, a year in the egg too. Giving `from_age` (the age at first
    capture), `to_age` (the last age fished) or `selectivity` (a value for each age from 0) spares the eggs.
    A rate that changes over time is a DataArray with a `year` dimension.

    Examples
    --------
    >>> Fishing(0.2, from_age=3)
    Fishing(rate=0.2, from_age=3)
    """

    def __init__(
        self, rate: Values, *, from_age: Values = None, to_age: Values = None, selectivity: Values = None
    ) -> None:
        ages = {"from_age": from_age, "to_age": to_age, "selectivity": selectivity}
        if self._defer(Recipe(Fishing, {"rate": rate, **ages}, ("selectivity",))):
            return
        parts = {"rate": number("the fishing rate", rate, NOT_NEGATIVE), **_DEFAULTS}
        if from_age is not None:
            parts["from_age"] = _whole_age(number("from_age", from_age, NOT_NEGATIVE))
        if to_age is not None:
            last = _whole_age(number("to_age", to_age, _LAST_AGE))
            batch = Batch(parts["from_age"], last)
            low, high = batch.numbers(parts["from_age"], last)
            parts["to_age"] = batch.require(
                high < low,
                "to_age must not be below from_age",
                lambda i: f"to_age is {high[i]:g}; it must not be below from_age, which is {low[i]:g}",
                last,
            )
        if selectivity is not None:
            parts["selectivity"] = schedule("selectivity", selectivity, NOT_NEGATIVE)
        self._hold(parts, unset=tuple(name for name, value in ages.items() if value is None))

    @property
    def rate(self) -> Values:
        """The instantaneous fishing mortality F, per year."""
        rate = self._parts["rate"]
        return Batch(rate).label(rate.values[..., 0], "fishing_mortality")

    @property
    def _takes_eggs(self) -> bool:
        return len(self._settings["unset"]) == len(_DEFAULTS)


def _whole_age(age: Parameter) -> Parameter:
    values = age.values[..., 0]
    rule = "must be a whole age; for part of an age, give selectivity"
    return Batch(age).require(
        np.floor(values) < values, f"{age.name} {rule}", lambda i: f"{age.name} is {values[i]:g}; it {rule}", age
    )


UNFISHED = Fishing(0.0)
