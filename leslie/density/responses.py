"""How density sets first-year survival. A new response is one class here, with its formula in plain arithmetic.

The projection kernel compiles the formula, and the equilibrium solver calls it on arrays.
"""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError, one_of
from .._core.inputs import Inputs
from .._core.laziness import Recipe
from .._core.parameters import NOT_NEGATIVE, POSITIVE, POSITIVE_PROBABILITY, Parameter, Values, constant, number

_NO_CAP, _NO_SHAPE = constant("max_first_year_survival", math.inf), constant("shape", 0.0)


class Response(Inputs):
    """Density dependence with a given r_intrinsic and carrying capacity K, in females aged 1 and up.

    `max_first_year_survival` caps S0. With `acts_on="fecundity"`, density scales fecundity and S0 stays as it stands.
    Any parameter may change over time, as a DataArray with a `year` dimension.
    """

    name: ClassVar[str]

    def __init__(
        self,
        r_intrinsic: Values,
        carrying_capacity: Values,
        *,
        max_first_year_survival: Values = None,
        acts_on: str = "first_year_survival",
    ) -> None:
        self._build(r_intrinsic, carrying_capacity, max_first_year_survival, acts_on)

    def _build(
        self, r_intrinsic: Values, carrying_capacity: Values, cap: Values, acts_on: str, **shape: Values
    ) -> None:
        arguments = {"r_intrinsic": r_intrinsic, "carrying_capacity": carrying_capacity, "max_first_year_survival": cap}
        if self._defer(Recipe(type(self), {**arguments, "acts_on": acts_on, **shape})):
            return
        on_fecundity = one_of("acts_on", acts_on, ["first_year_survival", "fecundity"]) == "fecundity"
        if on_fecundity and cap is not None:
            raise InputError("max_first_year_survival has no effect where density acts on fecundity")
        parts = {
            "r_intrinsic": number("r_intrinsic", r_intrinsic, NOT_NEGATIVE),
            "carrying_capacity": number("carrying_capacity", carrying_capacity, POSITIVE),
            "max_first_year_survival": _NO_CAP
            if cap is None
            else number("max_first_year_survival", cap, POSITIVE_PROBABILITY),
        }
        parts["shape"] = self._shape(parts["carrying_capacity"], *shape.values())
        unset = ["max_first_year_survival"] * (cap is None) + ["shape"] * (not shape)
        self._hold(parts, on_fecundity=on_fecundity, unset=tuple(unset))

    def _shape(self, capacity: Parameter, value: Values = None) -> Parameter:
        """Check the response's own parameter, if it has one, and return it as the formula takes it."""
        return _NO_SHAPE

    @property
    def r_intrinsic(self) -> Values:
        """The growth rate without fishing as abundance goes to zero."""
        return self._value("r_intrinsic")

    @property
    def carrying_capacity(self) -> Values:
        """The unfished equilibrium, K."""
        return self._value("carrying_capacity")

    def _value(self, name: str) -> Values:
        return Batch(self._parts[name]).label(self._parts[name].values[..., 0], name)

    @staticmethod
    def formula(first: Any, second: Any, third: Any, /) -> Any:
        """See `RateResponse` and `RecruitmentResponse`."""
        raise NotImplementedError


class RateResponse(Response):
    """A response whose `formula(N/K, r_intrinsic, shape)` is the unfished growth rate that S0 is set to give."""


class RecruitmentResponse(Response):
    """A response whose `formula(B/B_K, S0_max, S0_K)` is S0, for B animals entering their first year.

    S0_max gives r_intrinsic. S0_K gives r = 0, and B_K is B at the unfished equilibrium.
    """


class Logistic(RateResponse):
    """r = r_intrinsic·(1 − N/K), eq. 4 of Gedamke et al. 2007."""

    name = "logistic"

    @staticmethod
    def formula(depletion: Any, r_intrinsic: Any, shape: Any, /) -> Any:
        """Return r."""
        return r_intrinsic * (1.0 - depletion)


class ThetaLogistic(RateResponse):
    """r = r_intrinsic·(1 − (N/K)^θ)."""

    name = "theta_logistic"

    def __init__(
        self,
        r_intrinsic: Values,
        carrying_capacity: Values,
        theta: Values,
        *,
        max_first_year_survival: Values = None,
        acts_on: str = "first_year_survival",
    ) -> None:
        self._build(r_intrinsic, carrying_capacity, max_first_year_survival, acts_on, theta=theta)

    def _shape(self, capacity: Parameter, value: Values = None) -> Parameter:
        return number("theta", value, POSITIVE)

    @staticmethod
    def formula(depletion: Any, r_intrinsic: Any, theta: Any, /) -> Any:
        """Return r."""
        return r_intrinsic * (1.0 - depletion**theta)


class Allee(RateResponse):
    """r = r_intrinsic·(1 − N/K)·(1 − threshold/N), negative below the threshold (Cortés 2016, Fig. 1)."""

    name = "allee"

    def __init__(
        self,
        r_intrinsic: Values,
        carrying_capacity: Values,
        threshold: Values,
        *,
        max_first_year_survival: Values = None,
        acts_on: str = "first_year_survival",
    ) -> None:
        self._build(r_intrinsic, carrying_capacity, max_first_year_survival, acts_on, threshold=threshold)

    def _shape(self, capacity: Parameter, value: Values = None) -> Parameter:
        threshold = number("the Allee threshold", value, NOT_NEGATIVE)
        batch = Batch(threshold, capacity)
        low, high = batch.numbers(threshold, capacity)
        return batch.require(
            low >= high,
            "the Allee threshold must be below carrying_capacity",
            lambda i: f"the Allee threshold is {low[i]:g}; it must be below carrying_capacity, which is {high[i]:g}",
            batch.parameter("threshold", np.asarray(low / high)[..., None]),
        )

    @staticmethod
    def formula(depletion: Any, r_intrinsic: Any, threshold: Any, /) -> Any:
        """Return r, with the threshold as a share of K."""
        return r_intrinsic * (1.0 - depletion) * (1.0 - threshold / depletion)


class BevertonHolt(RecruitmentResponse):
    """S0 = S0_max / (1 + (S0_max/S0_K − 1)·B/B_K)."""

    name = "beverton_holt"

    @staticmethod
    def formula(births: Any, highest: Any, at_capacity: Any, /) -> Any:
        """Return S0."""
        return highest / (1.0 + (highest / at_capacity - 1.0) * births)


class Ricker(RecruitmentResponse):
    """S0 = S0_max·(S0_K/S0_max)^(B/B_K)."""

    name = "ricker"

    @staticmethod
    def formula(births: Any, highest: Any, at_capacity: Any, /) -> Any:
        """Return S0."""
        return highest * (at_capacity / highest) ** births


def by_name() -> dict[str, type[Response]]:
    """Return the responses that a scenario can name."""
    return {
        kind.name: kind for base in Response.__subclasses__() for kind in base.__subclasses__() if "name" in vars(kind)
    }
