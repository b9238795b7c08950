"""A life history as the engine holds it: checked parameters, and what follows from them alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.inputs import Checked
from .._core.notices import notify
from .._core.parameters import Floats, Parameter, constant

Operand = TypeVar("Operand")
"""A `Parameter` on the way to a kernel, and its rows inside one."""

NO_EGG_STAGE = constant("egg_survival", 1.0)
NO_FOLLOWERS = constant("follows_first_year", 0.0)

MOST_DAUGHTERS = 200
"""More than this a year are taken for eggs or larvae. The whale shark's litter is about 300 of both sexes."""
ADULT_SHARE_OF_PEAK = 0.05 * (1 - 1e-12)
"""Where only fecundity is known, adults start at the first age with a twentieth of its peak, rounding allowed for."""
_HALF_MATURE = 0.5 - 1e-12
_MATURITY_UNKNOWN = constant("first_adult_age", 0.0)


class LifeOperands(NamedTuple, Generic[Operand]):
    """What a kernel reads of a life history."""

    survival: Operand
    fecundity: Operand
    first_year_survival: Operand
    egg_survival: Operand
    max_age: Operand
    follows_first_year: Operand


@dataclass(frozen=True, eq=False, kw_only=True)
class VitalRates(Checked):
    """The schedules run from age 0 to the last age of the longest life in the batch."""

    egg_survival: Parameter = NO_EGG_STAGE
    follows_first_year: Parameter = NO_FOLLOWERS
    """The weight on S0 at each age, as far as the last age that has one."""
    max_age: Parameter
    age_at_maturity: Parameter | None = None
    maturity: Parameter | None = None
    survival: Parameter
    """Its value at age 0 is not used: `first_year_survival` is."""
    fecundity: Parameter
    first_year_survival: Parameter
    egg_stage: bool = False
    plus_group: bool = False
    assumed: frozenset[str] = frozenset()
    """The names of the rates that nobody gave."""

    @cached_property
    def batch(self) -> Batch:
        """The shape and labels of the batch."""
        return Batch(*self.parameters)

    @cached_property
    def ages(self) -> Floats:
        """The ages from 0 to the last."""
        return np.arange(self.survival.rows.shape[1], dtype=float)

    @property
    def youngest_class(self) -> int:
        """The age of the first class that is counted: 0 for an egg-layer, else 1."""
        return 0 if self.egg_stage else 1

    @property
    def has_followers(self) -> bool:
        """Whether survival at any later age follows S0."""
        return self.follows_first_year.rows.shape[1] > 1

    @cached_property
    def operands(self) -> LifeOperands[Parameter]:
        """What a kernel reads."""
        return LifeOperands(
            survival=self.survival,
            fecundity=self.fecundity,
            first_year_survival=self.first_year_survival,
            egg_survival=self.egg_survival,
            max_age=self.max_age,
            follows_first_year=self.follows_first_year,
        )

    @cached_property
    def half_mature_age(self) -> Parameter:
        """The first age whose mature share is at least a half; 0 where maturity is unknown or never gets that far."""
        if self.maturity is not None:
            batch = Batch(self.maturity, self.max_age)
            is_own_age = (self.ages > 0) & (self.ages <= batch.aligned(self.max_age))
            is_adult = (batch.aligned(self.maturity) >= _HALF_MATURE) & is_own_age
            return batch.parameter("first_adult_age", np.argmax(is_adult, axis=-1, keepdims=True).astype(float))
        if self.age_at_maturity is not None:
            return self.age_at_maturity.holding(np.maximum(np.ceil(self.age_at_maturity.values - 0.5), 1.0))
        return _MATURITY_UNKNOWN

    @cached_property
    def first_adult_age(self) -> Parameter:
        """The age at which adults start: by maturity, or else by fecundity. NaN where neither gives one."""
        known = self.half_mature_age
        if not np.any(known.values == 0):
            return known
        batch = Batch(known, self.fecundity)
        fecundity = batch.aligned(self.fecundity)
        peak = fecundity.max(axis=-1, keepdims=True)
        first = np.argmax(fecundity >= ADULT_SHARE_OF_PEAK * peak, axis=-1, keepdims=True)
        by_fecundity = np.where(peak > 0, first, np.nan)
        by_maturity = batch.aligned(known)
        return batch.parameter("first_adult_age", np.where(by_maturity == 0, by_fecundity, by_maturity))

    @cached_property
    def adult_survival(self) -> Parameter:
        """The mean of the survivals in use from the first adult age on.

        Where only the last age is adult and none survives it, no survival is in use: that age's own stands in.
        """
        batch = self.batch
        survival = batch.aligned(self.survival)
        last = batch.aligned(self.max_age)
        is_adult = self.ages >= np.maximum(batch.aligned(self.first_adult_age), 1)
        survival, used = np.broadcast_arrays(survival, is_adult & (self.ages < last + self.plus_group))
        total = np.broadcast_to(np.einsum("...a,...a->...", survival, used), batch.shape)
        count = np.broadcast_to(np.einsum("...a->...", used, dtype=int), batch.shape)
        final = np.full(batch.shape, np.nan)
        if not count.all():
            own = np.where(is_adult & (self.ages == last), survival, 0.0).sum(axis=-1)
            final[...] = np.where(own > 0, own, np.nan)
        return batch.parameter("adult_survival", np.divide(total, count, out=final, where=count > 0)[..., None])

    def natural_survival(self, batch: Batch) -> Floats:
        """Return the survival schedule with the S0 now in force, before any age follows it."""
        return np.where(self.ages == 0, batch.aligned(self.first_year_survival), batch.aligned(self.survival))

    def assumes(self, name: str) -> bool:
        """Say whether the rate `name` was left out, and so is a stand-in."""
        return name in self.assumed

    def with_first_year_survival(self, first_year_survival: Parameter) -> VitalRates:
        """Return these rates with another S0, which is then no longer assumed."""
        return replace(self, first_year_survival=first_year_survival, assumed=self.assumed - {"first_year_survival"})

    def as_if_given(self) -> VitalRates:
        """Return these rates with nothing marked as assumed, for a result that depends only on their product."""
        return replace(self, assumed=frozenset())

    def need_fecundity(self, what: str) -> None:
        """Refuse a result that needs a fecundity which nobody gave."""
        if self.assumes("fecundity"):
            raise InputError(
                f"{what} needs fecundity, which this egg-layer leaves out: only its recruitment product can be found"
            )

    def use_as_it_stands(self, what: str) -> None:
        """Refuse, or warn of, a result that rests on an S0 or a fecundity that nobody gave."""
        if self.assumed:
            self.need_fecundity(what)
            names = " and ".join(sorted(self.assumed))
            notify(
                "survival_assumed",
                f"without {names} the young are taken to survive as well as the rest, so the result is an upper bound",
            )
