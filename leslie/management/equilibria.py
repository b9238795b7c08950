"""The abundance at which a fished population stays level, and whether it returns there."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._core.errors import InputError
from .._core.memory import require_room
from .._core.notices import collected_notices, public
from .._core.parameters import Floats, Parameter, Values
from .._core.quantities import describe
from ..density.responses import RateResponse, Response
from ..life import Fishing, LifeHistory
from ..life.operands import Model
from ..matrix.build import youngest_class
from ..matrix.solve import first_year_for, fishing_for, rate_of
from ..projection.calendar import fixed
from ..projection.life_histories import checked_weights, project_life, suited
from ..projection.request import Request
from .limits import LEVEL, Held

if TYPE_CHECKING:
    import xarray as xr

describe(
    equilibrium_abundance=("females aged 1 and up at equilibrium", "as the carrying capacity"),
    equilibrium_catch=("yearly catch at equilibrium", "as the carrying capacity × any weights"),
    return_multiplier=(
        "what a small disturbance is multiplied by each year; above 1, the equilibrium is unstable",
        "1",
    ),
)

_NUDGE = 1e-6
_NOTHING = 1e-300


class Level(NamedTuple):
    """An equilibrium; all 0 where the population dies out."""

    abundance: Floats
    catch: Floats
    first_year_survival: Floats
    by_age: Floats


def is_stable(return_multiplier: Floats) -> Any:
    """Say whether a disturbance fails to grow, to within the error of the differences. No equilibrium is no cycle."""
    return ~(return_multiplier > 1 + 1e-7)


def golden_peak(height: Callable[[Floats], Floats], low: Floats, high: Floats, rounds: int) -> Floats:
    """Return where each of a batch of one-humped functions is highest. Ties go to the left."""
    cut = (3 - 5**0.5) / 2
    inner = low + cut * (high - low)
    best = height(inner)
    for _ in range(rounds):
        rightwards = high - inner > inner - low
        trial = np.where(rightwards, inner + cut * (high - inner), inner - cut * (inner - low))
        found = height(trial)
        better = np.where(rightwards, found > best, found >= best)
        worse_end = np.where(better, inner, trial)
        low, high = np.where(better == rightwards, worse_end, low), np.where(better == rightwards, high, worse_end)
        inner, best = np.where(better, trial, inner), np.where(better, found, best)
    return inner


class Stock:
    """A life history under density dependence, fished on given ages at any rate."""

    def __init__(self, life: LifeHistory, density: Response, fishing: Fishing | None, weights: Values = None) -> None:
        if density is None:
            raise InputError("an equilibrium needs a density response, as in Logistic(r_intrinsic, carrying_capacity)")
        plain = Model(suited(Model(life).life, density, None), fishing)
        given = [] if weights is None else [checked_weights(plain, weights)]
        self.model = Model(plain.life, plain.fishing, *density._parts.values(), *given)
        fixed(*self.model.batch.parameters)
        self.life, self.density, self.batch = plain.life, density, self.model.batch
        self.weights = self.batch.aligned(given[0])[..., 1:] if given else 1.0
        self.r, self.capacity, self.cap, self.shape = self.batch.numbers(*density._parts.values())
        self._unfished = Model(self.life, None, *self.batch.parameters)
        self._highest = self._first_year(self.r)
        if not life.egg_stage and not density._settings["on_fecundity"]:
            top = np.minimum(self._highest, self.cap)
            self.batch.notify(
                "first_year_survival_above_one",
                top > 1,
                lambda i: f"r_intrinsic needs a first-year survival of {top[i]:.3g}, above 1, which is impossible",
            )

    def _member(self, values: Any) -> Parameter:
        return self.batch.parameter("a rate", np.asarray(values)[..., None])

    def _first_year(self, r: Floats) -> Floats:
        return first_year_for(self._unfished, self._member(r))

    def _with(self, first_year: Floats | None, rate: Floats | None) -> Model:
        life = self.life if first_year is None else self.life._with_first_year(self._member(first_year))
        return Model(
            life,
            None if rate is None else self.model.fishing._changed({"rate": self._member(rate)}),
            *self.batch.parameters,
        )

    def _response(self, crowding: Any) -> Floats:
        """Return r at N/K, or S0 at B/B_K."""
        with np.errstate(all="ignore"):
            others = (
                (self.r, self.shape) if isinstance(self.density, RateResponse) else (self._highest, self._at_capacity)
            )
            return np.asarray(self.density.formula(crowding, *others))

    @cached_property
    def _at_capacity(self) -> Floats:
        return self._first_year(self.r * 0)

    @cached_property
    def _best_crowding(self) -> Floats:
        """Where the response is highest: next to 0, unless there is an Allee effect."""
        zero = np.full(self.batch.shape, _NOTHING)
        hump = golden_peak(self._response, zero, zero + 1, 50)
        return np.where(self._response(zero) >= self._response(hump), zero, hump)

    def extinction_rate(self) -> Floats:
        """Return the F past which there is no equilibrium; NaN if there is none even unfished."""
        best = self._response(self._best_crowding)
        first_year = self._first_year(best) if isinstance(self.density, RateResponse) else best
        return fishing_for(self._with(np.minimum(first_year, self.cap), self.r * 0), LEVEL)

    def level(self, rate: Floats) -> Level:
        """Solve for the highest N at which the fished matrix has λ = 1."""
        needed = first_year_for(self._with(None, rate), LEVEL)
        bounded = np.minimum(needed, 1e100)
        wanted = rate_of(self._with(bounded, None)) if isinstance(self.density, RateResponse) else needed
        low, high = self._best_crowding, np.ones(self.batch.shape)
        persists = (self._response(low) > wanted + 1e-13 * np.abs(wanted)) & (needed <= self.cap)
        for _ in range(52):
            middle = (low + high) / 2
            grows = self._response(middle) > wanted
            low, high = np.where(grows, middle, low), np.where(grows, high, middle)
        model = self._with(np.where(persists, bounded, self._at_capacity), rate)
        rates, per_recruit = model.rates(), _per_recruit(model)
        abundance = high * self.capacity
        if not isinstance(self.density, RateResponse):
            births = abundance / _per_recruit(self._with(self._at_capacity, None)).sum(axis=-1) / self._at_capacity
            abundance = births * rates.survival[..., 0] * per_recruit.sum(axis=-1)
            if self.density._settings["on_fecundity"] and self.life.egg_stage and model.fishing._takes_eggs:
                abundance = abundance * np.exp(-rate)
        abundance = np.where(np.isnan(wanted + self.r + self.capacity), np.nan, np.where(persists, abundance, 0.0))
        older = per_recruit * (abundance / per_recruit.sum(axis=-1))[..., None]
        fishing = rates.fishing[..., 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            total = fishing - np.log(np.minimum(rates.natural[..., 1:], 1))
            caught = np.where(fishing > 0, -fishing / total * np.expm1(-total), 0.0)
            youngest = np.where(persists, older[..., 0] / rates.survival[..., 0], 0.0) * self.life.egg_stage
        by_age = np.concatenate([np.asarray(youngest)[..., None], older], axis=-1)
        return Level(abundance, (older * caught * self.weights).sum(axis=-1), needed, by_age)

    def return_multiplier(self, rate: Floats, level: Level) -> Floats:
        """Return the Jacobian's spectral radius, by central differences of the projection's own step in ln n."""
        ages, youngest, size = self.model.ages, youngest_class(self.life), self.batch.size
        require_room(12 * size * ages**2, f"the stability of {size:,} equilibria", "ask for fewer at a time")
        start = np.nan_to_num(level.by_age).reshape(size, 1, ages)
        life, first_year = self.life._changed({}, assumed=frozenset()), self.life._parts["first_year"]
        if self.density._settings["on_fecundity"] and youngest == 0:  # the eggs carry the compensation, not S0
            start[..., 0] *= np.nan_to_num(
                level.first_year_survival / self.batch.numbers(first_year)[0], posinf=0
            ).reshape(size, 1)
        nudged = start * (1 + _NUDGE * np.concatenate([np.eye(ages), -np.eye(ages)]))
        fishing = self.model.fishing._changed({"rate": self._member(rate)})
        with collected_notices():
            request = Request(1, initial_by_age=nudged[..., youngest:], by_age=True)
            run = project_life(self._flat(life), self._flat(self.density), self._flat(fishing), None, request)
        after, present = run["abundance"][:, :, 1], start[..., youngest:]
        change = (after[:, youngest:ages] - after[:, ages + youngest :]) / (2 * _NUDGE)
        jacobian = np.nan_to_num(change / np.where(present > 0, present, np.inf))
        radius = np.abs(np.linalg.eigvals(jacobian)).max(axis=-1).reshape(self.batch.shape)
        found = np.where(level.abundance > 0, radius, np.nan)
        self.batch.notify(
            "unstable_equilibrium",
            ~is_stable(found),
            lambda i: (
                f"the equilibrium at F = {np.broadcast_to(rate, found.shape)[i]:.3g} is unstable: the population "
                "cycles around it and does not settle"
            ),
        )
        return found

    def _flat(self, inputs: Held) -> Held:
        """Lay the batch along one bare axis, with a second for the nudges."""
        spread = {name: self.batch.aligned(p) for name, p in inputs._parts.items() if p.shape}
        full = {name: np.broadcast_to(v, (*self.batch.shape, v.shape[-1])) for name, v in spread.items()}
        return inputs._changed({name: Parameter(name, v.reshape(self.batch.size, 1, -1)) for name, v in full.items()})


def _per_recruit(model: Model) -> Floats:
    """Return the level numbers at ages 1 and up for each female of age 1."""
    rates = model.rates()
    survival = np.broadcast_to(rates.survival, (*model.batch.shape, model.ages))
    alive = np.cumprod(np.concatenate([np.ones_like(survival[..., :1]), survival[..., 1:-1]], axis=-1), axis=-1)
    ages = model.life._ages[1:]
    staying = np.where(ages == rates.last, survival[..., 1:], 0.0)
    return alive * (ages <= rates.last) / np.maximum(1 - staying, 1e-150)


@public
def equilibrium(
    life: LifeHistory, density: Response, fishing: Fishing | None = None, *, weights: Values = None
) -> xr.Dataset:
    """Return the `abundance` and `catch` at which the population stays level, both 0 where it dies out.

    `weights` by age put the catch in weight. Where `stable` is false, the population cycles around the equilibrium.
    With an Allee effect it is the upper equilibrium, which a population below the lower one never reaches.

    Examples
    --------
    >>> from leslie import Logistic
    >>> skate = LifeHistory.from_traits(age_at_maturity=6.5, max_age=25, natural_mortality=0.18, egg_stage=True)
    >>> round(float(equilibrium(skate, Logistic(0.4, 1000), Fishing(0.1)).abundance), 6)
    750.0
    """
    stock = Stock(life, density, fishing, weights)
    rate = stock.batch.numbers(stock.model.fishing._parts["rate"])[0]
    level = stock.level(rate)
    stock.batch.explain(level.abundance, "nobody lives to breed")
    multiplier = stock.return_multiplier(rate, level)
    found: dict[str, Any] = {"equilibrium_abundance": level.abundance, "equilibrium_catch": level.catch}
    found |= {"return_multiplier": multiplier, "stable": is_stable(multiplier)}
    result = stock.batch.dataset({name: ((), values) for name, values in found.items()})
    return result.rename(equilibrium_abundance="abundance", equilibrium_catch="catch")
