"""The vital rates of a population, or of a batch of them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.batch import Batch
from .._core.display import html_table
from .._core.errors import InputError
from .._core.inputs import Inputs
from .._core.laziness import Recipe
from .._core.notices import notify
from .._core.parameters import (
    NOT_NEGATIVE,
    PROBABILITY,
    Floats,
    Parameter,
    Values,
    constant,
    flag,
    number,
    schedule,
    whole,
)
from .._core.quantities import describe
from . import life_table, traits

if TYPE_CHECKING:
    import pandas as pd

describe(
    age=("age", "year"),
    year=("year", "year"),
    survival=("natural survival to the next age", "1"),
    fecundity=("daughters or female eggs a year per female", "1/year"),
    first_year_survival=("natural survival through the first year, S0", "1"),
)

_NO_EGG_STAGE, _NO_FOLLOWERS = constant("egg_survival", 1.0), constant("follows_first_year", 0.0)
_SHOWN_AGES = 60


class LifeHistory(Inputs):
    """Females' survival and fecundity at ages 0..w, counted just before the year's one birth pulse.

    Parameters
    ----------
    survival
        Natural survival from age x to x + 1, with age as the last axis. The first is S0. The last keeps a plus group
        alive, and otherwise matters only to the catch.
    fecundity
        Daughters, or female eggs, a year per female of age x. The first is 0.
    egg_survival
        Survival through a year in the egg, before age 0. Leave it out for a live-bearer.
    plus_group
        Whether the last age stands for all older ones too.
    follows_first_year
        `{x: weight}`: survival at age x is weight·S0 + (1 − weight)·survival[x], whatever sets S0.

    Examples
    --------
    >>> LifeHistory([0.5, 0.8, 0.8, 0.0], [0, 0, 1.5, 2]).max_age
    3
    """

    def __init__(
        self,
        survival: Values,
        fecundity: Values,
        *,
        egg_survival: Values = None,
        plus_group: bool = False,
        follows_first_year: Mapping[int, Values] | None = None,
    ) -> None:
        arguments = {"survival": survival, "fecundity": fecundity, "egg_survival": egg_survival}
        arguments |= {"plus_group": plus_group, "follows_first_year": follows_first_year}
        if self._defer(Recipe(LifeHistory, arguments, ("survival", "fecundity"))):
            return
        alive, births = schedule("survival", survival, PROBABILITY), schedule("fecundity", fecundity, NOT_NEGATIVE)
        ages = alive.rows.shape[1]
        if births.rows.shape[1] != ages:
            raise InputError(
                f"survival has {ages} ages and fecundity has {births.rows.shape[1]}; "
                "the schedules must be of equal length, each starting at age 0"
            )
        if not 1 <= ages - 1 <= traits.OLDEST_AGE:
            raise InputError(
                f"the schedules end at age {ages - 1:,}; the last age must be from 1 to {traits.OLDEST_AGE:,}"
            )
        at_birth = births.values[..., 0]
        births = Batch(births).require(
            at_birth > 0,
            "fecundity at age 0 must be 0",
            lambda i: f"fecundity at age 0 is {at_birth[i]:g}; it must be 0, since the schedules start at birth",
            births,
        )
        parts = {"survival": alive, "fecundity": births, "max_age": constant("max_age", ages - 1)}
        parts["first_year"] = alive.holding(alive.values[..., :1].copy())
        if egg_survival is not None:
            parts["egg"] = number("egg_survival", egg_survival, PROBABILITY)
        self._finish(parts, plus_group, follows_first_year)

    @classmethod
    def from_traits(
        cls,
        *,
        age_at_maturity: Values = None,
        max_age: Values,
        fecundity: Values = None,
        survival: Values = None,
        natural_mortality: Values = None,
        first_year_survival: Values = None,
        egg_stage: bool = False,
        egg_survival: Values = None,
        plus_group: bool = False,
        follows_first_year: Mapping[int, Values] | None = None,
        maturity: Values = None,
    ) -> LifeHistory:
        """Build the schedules from a few traits. Give exactly one of `survival` and `natural_mortality`.

        A bare array is a batch. Survival, mortality or fecundity that varies with age is a DataArray with an `age`
        dimension. `fecundity` is per mature female; maturity at 6.5 makes half of age 6 mature, and `maturity`, the
        mature share at each age, takes the place of that step. Without `first_year_survival`, S0 is assumed equal to
        the rest. An egg-layer may leave `fecundity` out.

        Examples
        --------
        >>> skate = LifeHistory.from_traits(age_at_maturity=6.5, max_age=25, natural_mortality=0.18, egg_stage=True)
        >>> skate.maturity[5:8].tolist()
        [0.0, 0.5, 1.0]
        """
        given = {
            "age_at_maturity": age_at_maturity,
            "max_age": max_age,
            "fecundity": fecundity,
            "survival": survival,
            "natural_mortality": natural_mortality,
            "first_year_survival": first_year_survival,
            "egg_stage": egg_stage,
            "egg_survival": egg_survival,
            "maturity": maturity,
        }
        life = object.__new__(cls)
        rest = {"plus_group": plus_group, "follows_first_year": follows_first_year}
        if not life._defer(Recipe(cls.from_traits, given | rest, ("maturity",))):
            parts, assumed = traits.schedules(**given)
            life._finish(parts, plus_group, follows_first_year, assumed)
        return life

    @classmethod
    def from_life_table(
        cls,
        *,
        fecundity: Values,
        survivorship: Values = None,
        survival: Values = None,
        mortality: Values = None,
        counts: Values = None,
        first_age: int = 0,
        plus_group: bool = False,
    ) -> LifeHistory:
        """Build from mx and exactly one of lx (`survivorship`), px (`survival`), qx (`mortality`) and `counts` alive.

        Where the ages start at 1, survivorship there is S0. The other three cannot give S0, so mx is then taken to
        count the young that reach age 1.

        Examples
        --------
        >>> LifeHistory.from_life_table(survivorship=[1, 0.5, 0.25], fecundity=[0, 1, 3]).survival.tolist()
        [0.5, 0.5, 0.0]
        """
        columns = {"survivorship": survivorship, "survival": survival, "mortality": mortality, "counts": counts}
        return cls(*life_table.schedules(fecundity, columns, first_age, plus_group), plus_group=plus_group)

    def life_table(self) -> pd.DataFrame:
        """Return survivorship (lx), survival (px), mortality (qx) and fecundity (mx) by age, for one life history."""
        from .operands import Model

        if self.shape:
            raise InputError(f"a life table is of one life history, and this is a batch of shape {self.shape}")
        self._use_as_it_stands("a life table")
        if self.egg_stage:
            notify(
                "egg_year_left_out",
                "the table starts at hatching and leaves out the egg year, so it does not give this growth rate back",
            )
        rates = Model(self).rates()
        return life_table.table(rates.survival, rates.fecundity)

    def _finish(
        self, parts: dict[str, Parameter], plus_group: bool, follows: Any, assumed: frozenset[str] = frozenset()
    ) -> None:
        egg_stage = "egg" in parts
        parts = {"egg": _NO_EGG_STAGE, "follows": _followers(follows, parts["survival"].rows.shape[1] - 1)} | parts
        Batch(*parts.values())
        if follows and "fecundity" in assumed:
            raise InputError(
                "follows_first_year needs fecundity: it depends on S0 itself, not only on the recruitment product"
            )
        self._hold(parts, egg_stage=egg_stage, plus_group=flag("plus_group", plus_group), assumed=assumed)

    @property
    def egg_stage(self) -> bool:
        """Whether a year in the egg comes before age 0."""
        return bool(self._settings["egg_stage"])

    @property
    def plus_group(self) -> bool:
        """Whether the last age stands for all older ones too."""
        return bool(self._settings["plus_group"])

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch; () for one life history."""
        return self._batch.shape

    @property
    def max_age(self) -> Values:
        """The last age of each life history."""
        ages = self._number("max_age", "max_age")
        return int(ages) if isinstance(ages, float) else ages

    @property
    def survival(self) -> Values:
        """Natural survival by age, before `follows_first_year`. A shorter life in a batch is padded."""
        values = self._natural(self._batch)
        last = self._batch.aligned(self._parts["max_age"])
        if not self.plus_group:
            values = np.where((self._ages >= last) & (last < self._ages[-1]), 0.0, values)
        return self._by_age(values, "survival")

    @property
    def fecundity(self) -> Values:
        """Daughters, or female eggs, a year by age. None for an egg-layer that left it out."""
        if self._assumes("fecundity"):
            return None
        values = self._batch.aligned(self._parts["fecundity"])
        if not self.plus_group:
            values = np.where(self._ages > self._batch.aligned(self._parts["max_age"]), 0.0, values)
        return self._by_age(values, "fecundity")

    @property
    def maturity(self) -> Values:
        """The mature share at each age: as given, or else all of every age from the first that breeds."""
        batch = self._batch
        if "maturity" in self._parts:
            return self._by_age(batch.aligned(self._parts["maturity"]), "maturity")
        if "age_at_maturity" in self._parts:
            return self._by_age(
                traits.mature_share(batch.aligned(self._parts["age_at_maturity"]), self._ages), "maturity"
            )
        return self._by_age(
            np.maximum.accumulate(batch.aligned(self._parts["fecundity"]) > 0, axis=-1) * 1.0, "maturity"
        )

    @property
    def first_year_survival(self) -> Values:
        """S0, as given or assumed."""
        return self._number("first_year", "first_year_survival")

    @property
    def egg_survival(self) -> Values:
        """Survival through the egg year, as given or assumed. None for a live-bearer."""
        return self._number("egg", "egg_survival") if self.egg_stage else None

    @property
    def adult_survival(self) -> Values:
        """The mean of the survivals in use at the ages that breed."""
        return self._batch.label(self._adult_survival.values[..., 0], "adult_survival")

    def with_first_year_survival(self, first_year_survival: Values) -> LifeHistory:
        """Return this life history with another S0. A solved S0 above 1 is accepted, so that it can be checked."""
        self._need_fecundity("a first-year survival")
        life = self._with_first_year(number("first_year_survival", first_year_survival, NOT_NEGATIVE))
        if np.any(life._parts["first_year"].values > 1):
            notify("first_year_survival_above_one", "first_year_survival is above 1, which is impossible")
        return life

    @cached_property
    def _batch(self) -> Batch:
        return Batch(*self._parts.values())

    @cached_property
    def _ages(self) -> Floats:
        return np.arange(self._parts["survival"].rows.shape[1], dtype=float)

    @cached_property
    def _operands(self) -> tuple[Parameter, ...]:
        """The parameters in the order that `_kernels.load` takes them."""
        return tuple(self._parts[name] for name in ("survival", "fecundity", "first_year", "egg", "max_age", "follows"))

    @cached_property
    def _adult_survival(self) -> Parameter:
        """Where only the last age breeds and none survives it, no survival is in use: that age's own stands in."""
        batch = self._batch
        survival, fecundity, last = (batch.aligned(self._parts[name]) for name in ("survival", "fecundity", "max_age"))
        total, count, final = np.zeros(batch.shape), np.zeros(batch.shape), np.full(batch.shape, np.nan)
        for age in range(1, len(self._ages)):  # an age at a time, to make no temporary as large as a schedule
            breeds = fecundity[..., age] > 0
            used = breeds & (age < last[..., 0] + self.plus_group)
            total += used * survival[..., age]
            count += used
            np.copyto(final, survival[..., age], where=breeds & (age == last[..., 0]) & (survival[..., age] > 0))
        return batch.parameter("adult_survival", np.divide(total, count, out=final, where=count > 0)[..., None])

    @property
    def _has_followers(self) -> bool:
        return self._parts["follows"].rows.shape[1] > 1

    def _assumes(self, name: str) -> bool:
        return name in self._settings["assumed"]

    def _with_first_year(self, first_year: Parameter) -> LifeHistory:
        assumed = self._settings["assumed"] - {"first_year_survival"}
        return self._changed({"first_year": first_year}, assumed=assumed)

    def _need_fecundity(self, what: str) -> None:
        if self._assumes("fecundity"):
            raise InputError(
                f"{what} needs fecundity, which this egg-layer leaves out: only its recruitment product can be found"
            )

    def _use_as_it_stands(self, what: str) -> None:
        """Refuse or doubt a result that rests on an S0 or a fecundity that nobody gave."""
        if assumed := self._settings["assumed"]:
            self._need_fecundity(what)
            names = " and ".join(sorted(assumed))
            notify(
                "survival_assumed",
                f"without {names} the young are taken to survive as well as the rest, so the result is an upper bound",
            )

    def _natural(self, batch: Batch) -> Floats:
        """Return the survival schedule with the S0 now in force."""
        return np.where(
            self._ages == 0, batch.aligned(self._parts["first_year"]), batch.aligned(self._parts["survival"])
        )

    def _number(self, part: str, name: str) -> Values:
        return self._batch.label(self._batch.aligned(self._parts[part])[..., 0], name)

    def _by_age(self, values: Floats, name: str) -> Values:
        values = np.broadcast_to(values, (*self.shape, len(self._ages)))
        return self._batch.array(values, name, age=self._ages.astype(int)) if self._batch.dims else values

    def _title(self) -> str:
        notes = [f"batch of shape {self.shape}"] if self.shape else []
        notes += [
            f"ages 0 to {len(self._ages) - 1}{'+' * self.plus_group}",
            "egg-layer" if self.egg_stage else "live-bearer",
        ]
        notes += [f"{name} not given" for name in sorted(self._settings["assumed"])]
        return f"LifeHistory({', '.join(notes)})"

    def __repr__(self) -> str:
        return super().__repr__() if self._recipe else self._title()

    def _repr_html_(self) -> str | None:
        if self._recipe or self.shape:
            return None
        name = "mature share" if self.fecundity is None else "fecundity"
        rows = list(zip(range(_SHOWN_AGES), self.survival, self._parts["fecundity"].values, strict=False))
        more = [("...", "", "")] * (len(self._ages) > _SHOWN_AGES)
        return html_table(self._title(), ("age", "survival", name), [*rows, *more])


def _followers(follows: Any, oldest: int) -> Parameter:
    """Return the weights on S0 by age, as far as the last age that has one."""
    if follows is not None and not isinstance(follows, Mapping):
        raise InputError(f"follows_first_year is {follows!r}; it must map ages to weights, as in {{1: 0.5}}")
    if not follows:
        return _NO_FOLLOWERS
    weights = {
        whole("an age in follows_first_year", age, 1, oldest): number(
            f"follows_first_year at age {age}", weight, PROBABILITY
        )
        for age, weight in follows.items()
    }
    batch = Batch(*weights.values())
    values = np.zeros((*batch.shape, max(weights) + 1))
    for age, weight in weights.items():
        values[..., age] = batch.aligned(weight)[..., 0]
    return batch.parameter("follows_first_year", values)
