"""How density sets first-year survival. A new response is one class, with its formula in plain arithmetic.

The projection kernel compiles the formula, and the equilibrium solver calls it on arrays.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError, one_of
from .._core.inputs import Checked, Input, checked, frozen_input
from .._core.parameters import (
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    POSITIVE_PROBABILITY,
    Floats,
    Parameter,
    Rule,
    Values,
    constant,
    number,
)
from ..life import LifeHistory
from ..life.vital_rates import VitalRates

Term: TypeAlias = float | Floats
"""What a formula takes and gives: a number in a projection, and an array in the equilibrium solver."""

NO_CAP = constant("max_first_year_survival", math.inf)
_NO_OWN_PARAMETER = constant("shape", 0.0)


@dataclass(frozen=True)
class _Declaration:
    """What a response says of one of its own parameters, in that field's metadata."""

    rule: Rule = FINITE
    label: str | None = None
    is_abundance: bool = False
    """Whether it is in the units of K and below it. The formula then gets it as a share of K."""


def _own(rule: Rule, label: str | None = None, *, is_abundance: bool = False) -> Any:
    return field(metadata={_Declaration: _Declaration(rule, label, is_abundance)})


@dataclass(frozen=True, eq=False, kw_only=True)
class CheckedResponse(Checked):
    """A density response as the engine holds it."""

    r_intrinsic: Parameter
    carrying_capacity: Parameter
    max_first_year_survival: Parameter
    own: Parameter
    """What the formula takes after its standard arguments, along the last axis."""
    own_count: int
    baseline: VitalRates | None
    formula: Callable[..., Any]
    sets_growth_rate: bool
    """Whether the formula gives r. Otherwise it gives S0."""
    acts_on_fecundity: bool
    is_capped: bool


def _no_formula(first: Term, second: Term, third: Term, /) -> Term:
    """Stand in for the formula that a subclass of `RateResponse` or `RecruitmentResponse` must define.

    Parameters
    ----------
    first
        Crowding: abundance, or births, as a share of that at the carrying capacity.
    second
        r_intrinsic, per year; or for a recruitment response the first-year survival that gives it.
    third
        The response's own parameter; or for a recruitment response the first-year survival at the carrying capacity.

    Returns
    -------
    In a subclass, the growth rate per year, or the first-year survival.
    """
    raise NotImplementedError


@frozen_input
class Response(Input[CheckedResponse]):
    """Density dependence with a given r_intrinsic and carrying capacity.

    Any number may change over time, as a DataArray with a `year` dimension. A subclass declares parameters of its own
    as the fields of a frozen dataclass; its formula takes them last, and a scenario takes them as keys.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up.
    max_first_year_survival
        A cap on the S0 that density sets.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold. It is the first year's unless given. Density sets S0 from
        it, and each year's own survival and fecundity act afterwards, so a bad year lowers abundance.
    """

    name: ClassVar[str]
    """What a scenario calls it."""

    formula: ClassVar[Callable[..., Any]] = staticmethod(_no_formula)

    r_intrinsic: Values
    carrying_capacity: Values
    _: KW_ONLY
    max_first_year_survival: Values | None = None
    acts_on: str = "first_year_survival"
    baseline: LifeHistory | None = None

    def __init_subclass__(cls) -> None:
        # `dataclass` would give a subclass a comparison and a hash that fail on arrays, unless it has its own.
        for method in ("__eq__", "__hash__", "__repr__"):
            if method not in vars(cls):
                setattr(cls, method, getattr(cls, method))

    @classmethod
    def own_parameters(cls) -> tuple[str, ...]:
        """Return the names of the parameters that this response has beyond those of every response.

        Returns
        -------
        The names, in the order in which the formula takes them.
        """
        return tuple(own.name for own in dataclasses.fields(cls) if own.name not in Response.__dataclass_fields__)

    @classmethod
    def own_defaults(cls) -> dict[str, Values]:
        """Return those of its own parameters that have a default.

        Returns
        -------
        Each default, by the parameter's name.
        """
        own = [cls.__dataclass_fields__[name] for name in cls.own_parameters()]
        return {item.name: item.default for item in own if item.default is not dataclasses.MISSING}

    @classmethod
    def needs_carrying_capacity(cls) -> bool:
        """Say whether the carrying capacity bears on the response's shape, and not only on its scale.

        Returns
        -------
        True if one of its own parameters is an abundance, as the threshold of `Allee` is.
        """
        return any(cls._declared(name).is_abundance for name in cls.own_parameters())

    @classmethod
    def checked_parameter(cls, name: str, value: Values) -> Parameter:
        """Check one of the response's own parameters by itself, before there is an r_intrinsic or a K.

        Parameters
        ----------
        name
            One of `own_parameters`.
        value
            Its value, or a batch of them. One that is out of range raises `InputError`.

        Returns
        -------
        The value as the engine holds it.
        """
        declared = cls._declared(name)
        return number(declared.label or name, value, declared.rule)

    @classmethod
    def _declared(cls, name: str) -> _Declaration:
        return cls.__dataclass_fields__[name].metadata.get(_Declaration, _Declaration())

    def _check(self) -> CheckedResponse:
        on_fecundity = one_of("acts_on", self.acts_on, ["first_year_survival", "fecundity"]) == "fecundity"
        if on_fecundity and self.max_first_year_survival is not None:
            raise InputError("max_first_year_survival has no effect where density acts on fecundity")
        if not isinstance(self.baseline, LifeHistory | None):
            raise InputError(f"baseline is {self.baseline!r}; it must be a LifeHistory")
        r_intrinsic = self._number("r_intrinsic", NOT_NEGATIVE)
        capacity = self._number("carrying_capacity", POSITIVE)
        cap = NO_CAP
        if self.max_first_year_survival is not None:
            cap = self._number("max_first_year_survival", POSITIVE_PROBABILITY)
        own = [self._own_parameter(name, capacity) for name in self.own_parameters()]
        sets_growth_rate = isinstance(self, RateResponse)
        own_count = len(own)
        if sets_growth_rate and not own and type(self).formula.__code__.co_argcount == 3:
            own_count = 1  # the formula has a place for a shape that it does not use
        return CheckedResponse(
            r_intrinsic=r_intrinsic,
            carrying_capacity=capacity,
            max_first_year_survival=cap,
            own=_side_by_side(own),
            own_count=own_count,
            baseline=None if self.baseline is None else checked(self.baseline),
            formula=type(self).formula,
            sets_growth_rate=sets_growth_rate,
            acts_on_fecundity=on_fecundity,
            is_capped=cap is not NO_CAP,
        )

    def _own_parameter(self, name: str, capacity: Parameter) -> Parameter:
        declared = self._declared(name)
        given = self._number(name, declared.rule, declared.label)
        if not declared.is_abundance:
            return given
        batch = Batch(given, capacity)
        low, high = batch.numbers(given, capacity)
        return batch.require(
            low >= high,
            f"{given.name} must be below carrying_capacity",
            lambda i: f"{given.name} is {low[i]:g}; it must be below carrying_capacity, which is {high[i]:g}",
            batch.parameter(name, np.asarray(low / high)[..., None]),
        )


def _side_by_side(parameters: list[Parameter]) -> Parameter:
    if not parameters:
        return _NO_OWN_PARAMETER
    if len(parameters) == 1:
        return parameters[0]
    batch = Batch(*parameters)
    names = " and ".join(parameter.name for parameter in parameters)
    return batch.parameter(names, np.stack(batch.numbers(*parameters), axis=-1))


class RateResponse(Response):
    """A response whose `formula(N/K, r_intrinsic, *own)` is the unfished growth rate that S0 is set to give.

    Subclass it, with `formula` as a static method in plain arithmetic, and any parameters of its own as the fields of a
    frozen dataclass. Each year S0, survival from age 0 to 1, is set so that the unfished matrix grows at the rate r,
    for N females aged 1 and up.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up. Like any number here, it may change over time, as a
        DataArray with a `year` dimension.
    max_first_year_survival
        A cap on the S0 that density sets. By default there is none, so S0 may pass 1.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold, where rates change by year. It is the first year's unless
        given.

    See Also
    --------
    RecruitmentResponse : For a formula that gives S0 itself.
    """


class RecruitmentResponse(Response):
    """A response whose `formula(B/B_K, S0_max, S0_K, *own)` is S0, for B animals entering their first year.

    S0_max gives r_intrinsic. S0_K gives r = 0, and B_K is B at the unfished equilibrium.

    Subclass it, with `formula` as a static method in plain arithmetic, and any parameters of its own as the fields of a
    frozen dataclass. S0 is survival from age 0 to 1.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up. Like any number here, it may change over time, as a
        DataArray with a `year` dimension.
    max_first_year_survival
        A cap on the S0 that density sets. By default there is none, so S0 may pass 1.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold, where rates change by year. It is the first year's unless
        given.

    See Also
    --------
    RateResponse : For a formula that gives the growth rate.
    """


class Logistic(RateResponse):
    """Growth that falls along a straight line with abundance: r = r_intrinsic·(1 − N/K).

    This is eq. 4 of Gedamke et al. 2007. Each year S0, survival from age 0 to 1, is set so that the unfished matrix
    grows at the rate r, for N females aged 1 and up.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up. Like any number here, it may change over time, as a
        DataArray with a `year` dimension.
    max_first_year_survival
        A cap on the S0 that density sets. By default there is none, so S0 may pass 1.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold, where rates change by year. It is the first year's unless
        given.

    See Also
    --------
    ThetaLogistic : A curve in place of the line.
    BevertonHolt : A response to the number of young.
    """

    name = "logistic"

    @staticmethod
    def formula(depletion: Term, r_intrinsic: Term, shape: Term, /) -> Term:
        """Return the growth rate at an abundance.

        Parameters
        ----------
        depletion
            N/K, abundance as a share of the carrying capacity.
        r_intrinsic
            The growth rate without fishing as abundance goes to zero, per year.
        shape
            Not used.

        Returns
        -------
        r without fishing, per year.
        """
        return r_intrinsic * (1.0 - depletion)


@frozen_input
class ThetaLogistic(RateResponse):
    """Growth that falls along a curve with abundance: r = r_intrinsic·(1 − (N/K)^θ).

    Each year S0, survival from age 0 to 1, is set so that the unfished matrix grows at the rate r, for N females aged 1
    and up.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up. Like any number here, it may change over time, as a
        DataArray with a `year` dimension.
    theta
        θ, above 0. At 1 this is the logistic; above 1, growth stays high until N is near K.
    max_first_year_survival
        A cap on the S0 that density sets. By default there is none, so S0 may pass 1.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold, where rates change by year. It is the first year's unless
        given.

    See Also
    --------
    Logistic : The straight line.
    """

    name = "theta_logistic"

    theta: Values = _own(POSITIVE)

    @staticmethod
    def formula(depletion: Term, r_intrinsic: Term, theta: Term, /) -> Term:
        """Return the growth rate at an abundance.

        Parameters
        ----------
        depletion
            N/K, abundance as a share of the carrying capacity.
        r_intrinsic
            The growth rate without fishing as abundance goes to zero, per year.
        theta
            θ, the power of N/K.

        Returns
        -------
        r without fishing, per year.
        """
        return r_intrinsic * (1.0 - depletion**theta)


@frozen_input
class Allee(RateResponse):
    """Growth that is negative below a threshold: r = r_intrinsic·(1 − N/K)·(1 − threshold/N).

    This is the curve of Cortés 2016, Fig. 1. Each year S0, survival from age 0 to 1, is set so that the unfished matrix
    grows at the rate r, for N females aged 1 and up.

    Parameters
    ----------
    r_intrinsic
        The scale of the curve, per year. With a threshold above 0, growth never reaches it.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up. Like any number here, it may change over time, as a
        DataArray with a `year` dimension.
    threshold
        The abundance below which the population declines, in the units of K and below it. It is not a share of K.
    max_first_year_survival
        A cap on the S0 that density sets. By default there is none, so S0 may pass 1.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold, where rates change by year. It is the first year's unless
        given.

    See Also
    --------
    Logistic : The same with no threshold.
    """

    name = "allee"

    threshold: Values = _own(NOT_NEGATIVE, "the Allee threshold", is_abundance=True)

    @staticmethod
    def formula(depletion: Term, r_intrinsic: Term, threshold: Term, /) -> Term:
        """Return the growth rate at an abundance.

        Parameters
        ----------
        depletion
            N/K, abundance as a share of the carrying capacity.
        r_intrinsic
            The scale of the curve, per year. With a threshold above 0, growth never reaches it.
        threshold
            The threshold as a share of K, unlike the class's own.

        Returns
        -------
        r without fishing, per year.
        """
        return r_intrinsic * (1.0 - depletion) * (1.0 - threshold / depletion)


class BevertonHolt(RecruitmentResponse):
    """Recruitment that levels off as births rise: S0 = S0_max / (1 + (S0_max/S0_K − 1)·B/B_K).

    S0 is survival from age 0 to 1. B is the number entering their first year, and B_K that at K. S0_max is the S0 that
    gives r_intrinsic, and S0_K the one that holds the population level.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up. Like any number here, it may change over time, as a
        DataArray with a `year` dimension.
    max_first_year_survival
        A cap on the S0 that density sets. By default there is none, so S0 may pass 1.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold, where rates change by year. It is the first year's unless
        given.

    See Also
    --------
    Ricker : Recruitment that falls again.
    """

    name = "beverton_holt"

    @staticmethod
    def formula(births: Term, highest: Term, at_capacity: Term, /) -> Term:
        """Return first-year survival at a number of births.

        Parameters
        ----------
        births
            B/B_K, the number entering their first year, as a share of that at the carrying capacity.
        highest
            S0_max, the first-year survival that gives r_intrinsic.
        at_capacity
            S0_K, the first-year survival that holds the population level.

        Returns
        -------
        S0, survival from age 0 to 1.
        """
        return highest / (1.0 + (highest / at_capacity - 1.0) * births)


class Ricker(RecruitmentResponse):
    """Recruitment that peaks and then falls as births rise: S0 = S0_max·(S0_K/S0_max)^(B/B_K).

    S0 is survival from age 0 to 1. B is the number entering their first year, and B_K that at K. S0_max is the S0 that
    gives r_intrinsic, and S0_K the one that holds the population level.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up. Like any number here, it may change over time, as a
        DataArray with a `year` dimension.
    max_first_year_survival
        A cap on the S0 that density sets. By default there is none, so S0 may pass 1.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold, where rates change by year. It is the first year's unless
        given.

    See Also
    --------
    BevertonHolt : Recruitment that levels off.
    """

    name = "ricker"

    @staticmethod
    def formula(births: Term, highest: Term, at_capacity: Term, /) -> Term:
        """Return first-year survival at a number of births.

        Parameters
        ----------
        births
            B/B_K, the number entering their first year, as a share of that at the carrying capacity.
        highest
            S0_max, the first-year survival that gives r_intrinsic.
        at_capacity
            S0_K, the first-year survival that holds the population level.

        Returns
        -------
        S0, survival from age 0 to 1.
        """
        return highest * (at_capacity / highest) ** births


@frozen_input
class Shepherd(RecruitmentResponse):
    """Shepherd's (1982) recruitment curve: S0 = S0_max / (1 + (S0_max/S0_K − 1)·(B/B_K)^β).

    S0 is survival from age 0 to 1. B is the number entering their first year, and B_K that at K. S0_max is the S0 that
    gives r_intrinsic, and S0_K the one that holds the population level.

    Parameters
    ----------
    r_intrinsic
        The growth rate without fishing as abundance goes to zero, per year.
    carrying_capacity
        K, the unfished equilibrium, in females aged 1 and up. Like any number here, it may change over time, as a
        DataArray with a `year` dimension.
    beta
        β, above 0. At 1 this is Beverton and Holt's curve. Above 1, recruitment falls again where spawners are many.
    max_first_year_survival
        A cap on the S0 that density sets. By default there is none, so S0 may pass 1.
    acts_on
        "first_year_survival", or "fecundity", which density then scales while S0 stays as it stands.
    baseline
        The life history on which r_intrinsic and K hold, where rates change by year. It is the first year's unless
        given.

    See Also
    --------
    leslie.BevertonHolt : The curve with β = 1.
    """

    name = "shepherd"

    beta: Values = _own(POSITIVE)

    @staticmethod
    def formula(births: Term, highest: Term, at_capacity: Term, beta: Term, /) -> Term:
        """Return first-year survival at a number of births.

        Parameters
        ----------
        births
            B/B_K, the number entering their first year, as a share of that at the carrying capacity.
        highest
            S0_max, the first-year survival that gives r_intrinsic.
        at_capacity
            S0_K, the first-year survival that holds the population level.
        beta
            β, the power of B/B_K.

        Returns
        -------
        S0, survival from age 0 to 1.
        """
        return highest / (1.0 + (highest / at_capacity - 1.0) * births**beta)


def by_name() -> dict[str, type[Response]]:
    """Return the responses that a scenario can name: every subclass that has a `name` of its own."""
    found = {}
    waiting = Response.__subclasses__()
    while waiting:
        kind = waiting.pop(0)
        waiting += kind.__subclasses__()
        if "name" in vars(kind):
            found[kind.name] = kind
    return found
