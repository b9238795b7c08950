"""From observations to r_intrinsic and K under a chosen density response.

Each response of this package is a straight line, y = y0·(1 − x/x_K), once abundance and growth are put on the right
scales. So eqs. 9 and 12 of Gedamke et al. 2007, and their regression, serve every response on those scales.

| response | x | y |
|---|---|---|
| logistic, theta-logistic | N^θ | r |
| Allee | N | r/(1 − threshold/N) |
| Beverton–Holt, Shepherd | B^β | 1 − S0_K/S0 |
| Ricker | B | ln(S0/S0_K) |
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import reject
from .._core.notices import notify_where
from .._core.parameters import ANY_NUMBER, Floats, number
from ..life import Fishing
from ..life.operands import Model
from ..life.vital_rates import VitalRates
from ..matrix.solve import first_year_for, rate_of
from .population import births_per_female
from .responses import Allee, BevertonHolt, Logistic, RateResponse, Response, Ricker, Shepherd, ThetaLogistic

_STEP = 1e-6  # in r, for the slope of y
_STEEPEST = 1e6  # S0_max/S0_K where no finite value will do: recruitment is then the same from any spawners


class _Scales(NamedTuple):
    """A response's straight line. A value is r where the response sets that, and otherwise S0/S0_K."""

    power: str | None
    """The parameter that is the power of x, if any is."""
    height: Callable[[Floats, Floats, Mapping[str, Floats]], Floats]
    """y, from a value, its abundance and the response's own parameters."""
    value: Callable[[Floats], Floats]
    """The value at zero abundance, from y0."""


def _same(value: Floats, *_: object) -> Floats:
    return value


def _before_depensation(r: Floats, abundance: Floats, own: Mapping[str, Floats]) -> Floats:
    return r / (1 - own["threshold"] / abundance)


def _compensation(ratio: Floats, *_: object) -> Floats:
    return 1 - 1 / ratio


def _ratio_for(compensation: Floats) -> Floats:
    return np.where(compensation >= 1, np.inf, 1 / (1 - compensation))


_SCALES: dict[Callable[..., Any], _Scales] = {
    Logistic.formula: _Scales(None, _same, _same),
    ThetaLogistic.formula: _Scales("theta", _same, _same),
    Allee.formula: _Scales(None, _before_depensation, _same),
    BevertonHolt.formula: _Scales(None, _compensation, _ratio_for),
    Shepherd.formula: _Scales("beta", _compensation, _ratio_for),
    Ricker.formula: _Scales(None, lambda ratio, *_: np.log(ratio), np.exp),
}


class Point(NamedTuple):
    """One observation, in the terms of a response."""

    abundance: Floats
    size: Floats
    """N where the response sets r. Where it sets S0, the N that would have the same births at the unfished ages."""
    value: Floats
    """r_conditional, or S0/S0_K."""
    next_value: Floats
    """The same at a slightly higher r_conditional."""


@dataclass(frozen=True)
class Curve:
    """A response whose r_intrinsic and K are yet to be found. Every array is one number, or one for each draw."""

    life: VitalRates
    kind: type[Response]
    own: Mapping[str, Floats]
    acts_on_fecundity: bool = False

    @property
    def is_logistic(self) -> bool:
        """Whether it is a straight line as it stands."""
        return self.kind.formula is Logistic.formula

    @property
    def can_be_straightened(self) -> bool:
        """Whether it is one of the responses above."""
        return self.kind.formula in _SCALES

    @property
    def power(self) -> Floats | float:
        """The power of the size that is x."""
        name = _SCALES[self.kind.formula].power
        return 1.0 if name is None else self.own[name]

    def point(self, abundance: Floats, r_achieved: Floats, r_conditional: Floats, fishing: Fishing) -> Point:
        """Return an observation in the response's terms. Its births are those of the fished matrix's stable ages."""
        if issubclass(self.kind, RateResponse):
            return Point(abundance, abundance, r_conditional, r_conditional + _STEP)
        first_year_survival = self._first_year_survival(r_conditional)
        births = abundance * self._births_per_female(first_year_survival, r_achieved, fishing)
        return Point(
            abundance=abundance,
            size=births / self._births_per_female(self._at_capacity, np.zeros(()), None),
            value=first_year_survival / self._at_capacity,
            next_value=self._first_year_survival(r_conditional + _STEP) / self._at_capacity,
        )

    def height(self, point: Point) -> Floats:
        """Return y."""
        with np.errstate(divide="ignore", invalid="ignore"):
            height = np.asarray(_SCALES[self.kind.formula].height(point.value, point.abundance, self.own))
        rule = f"an observation at this abundance says nothing of r_intrinsic under the {self.kind.name} response"
        if np.any(
            undefined := ~np.isfinite(height) & ~np.isnan(point.value + point.abundance + sum(self.own.values()))
        ):
            reject(np.asarray(undefined), rule, lambda i: rule)
        return np.where(undefined, np.nan, height)

    def weight(self, point: Point) -> Floats:
        """Return (dr/dy)², so that least squares in y is, to first order, least squares in r_conditional."""
        with np.errstate(divide="ignore", invalid="ignore"):
            rise = self.height(point._replace(value=point.next_value)) - self.height(point)
            return (_STEP / rise) ** 2

    def through(self, point: Point, capacity: Floats) -> Floats:
        """Return the r_intrinsic at which the response, with this K, passes through one observation."""
        crowding = np.asarray(point.size / capacity)
        rule = "the observation has as many births as the population at K, so it says nothing of r_intrinsic"
        if np.any(crowded := crowding >= 1):
            reject(crowded, rule, lambda i: rule)
        crowding = np.where(crowded, np.nan, crowding)
        if self.can_be_straightened:
            return self.r_intrinsic(self.height(point) / (1 - crowding**self.power))
        return self._rate_for(self._searched(crowding, point.value))

    def r_intrinsic(self, intercept: Floats) -> Floats:
        """Return r_intrinsic, from y0."""
        with np.errstate(divide="ignore", over="ignore"):
            return self._rate_for(np.asarray(_SCALES[self.kind.formula].value(np.asarray(intercept))))

    def _searched(self, crowding: Floats, value: Floats) -> Floats:
        """Return the value at zero abundance of a user's own response, of which only the formula is known."""
        from scipy.optimize.elementwise import bracket_root, find_root

        sets_growth_rate = issubclass(self.kind, RateResponse)
        own = [self.own[name] for name in self.kind.own_parameters()]
        if sets_growth_rate and not own and self.kind.formula.__code__.co_argcount == 3:
            own = [np.zeros(())]

        def miss(highest: Floats, crowding: Floats, value: Floats, level: Floats, *own: Floats) -> Floats:
            if sets_growth_rate:
                return self.kind.formula(crowding, highest, *own) - value
            return self.kind.formula(crowding, np.exp(highest) * level, level, *own) / level - value

        arguments = (crowding, value, self._at_capacity, *own)
        with np.errstate(all="ignore"):
            bracket = bracket_root(miss, -0.1, 0.1, xmin=-50, xmax=50, args=arguments).bracket
            root = find_root(miss, bracket, args=arguments).x
        rule = f"no r_intrinsic gives the observed growth under the {self.kind.name} response"
        if np.any(unsolved := np.isnan(root) & ~np.isnan(crowding + value)):
            reject(np.asarray(unsolved), rule, lambda i: rule)
        return root if sets_growth_rate else np.exp(root)

    def _rate_for(self, value: Floats) -> Floats:
        """Return r_intrinsic, from the value at zero abundance."""
        if issubclass(self.kind, RateResponse):
            return value
        text = f"the observed growth is more than the {self.kind.name} response can give with any r_intrinsic"
        unbounded = np.asarray(value > _STEEPEST)
        if unbounded.ndim == 0 and unbounded:
            reject(unbounded, text, lambda i: f"{text}; choose another response, or a larger carrying_capacity")
        notify_where("r_intrinsic_unbounded", unbounded, lambda i: f"{text}, so its curve is taken as flat")
        highest = number("first_year_survival", np.minimum(value, _STEEPEST) * self._at_capacity, ANY_NUMBER)
        return rate_of(Model(self.life.with_first_year_survival(highest)))

    @cached_property
    def _at_capacity(self) -> Floats:
        return self._first_year_survival(np.zeros(()))

    def _first_year_survival(self, r: Floats) -> Floats:
        rate = number("r", r)
        return first_year_for(Model(self.life, None, rate), rate)

    def _births_per_female(self, first_year_survival: Floats, r: Floats, fishing: Fishing | None) -> Floats:
        """Return B/N at the stable ages of the matrix that has this S0 and this fishing, and so grows at `r`."""
        life = self.life.with_first_year_survival(number("first_year_survival", first_year_survival))
        model = Model(life, fishing, number("r", r))
        return births_per_female(model, r, self.life, self.acts_on_fecundity)
