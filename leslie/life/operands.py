"""A life history and its fishing together, ready for a kernel or for NumPy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.notices import notify
from .._core.parameters import Floats, Parameter
from .fishing import UNFISHED, Fishing
from .history import LifeHistory

LIFE_BLOCKS = 8
"""The blocks, a row an age, that `_kernels.load` takes from the start of the scratch space."""


class Rates(NamedTuple):
    """Vital rates by age, after following and fishing. Ages past a shorter life are 0."""

    survival: Floats
    """To the next age; at the last age, the plus group's, or else 0."""
    fecundity: Floats
    egg: Floats
    """Survival through the egg year; 1 for a live-bearer."""
    natural: Floats
    """Survival after following and before fishing, the last age's too."""
    fishing: Floats
    """Fishing mortality."""
    last: Floats


class Model:
    """The checked pair, with the batch that they and any `others` broadcast to."""

    __slots__ = ("ages", "batch", "fishing", "life", "operands")

    def __init__(
        self, life: LifeHistory, fishing: Fishing | None = None, *others: Parameter, over_time: bool = False
    ) -> None:
        if not isinstance(life, LifeHistory):
            raise InputError(f"expected a LifeHistory, not {type(life).__name__}")
        self.life, self.ages = life, len(life._ages)
        if fishing is None:
            fishing = UNFISHED
        elif not isinstance(fishing, Fishing):
            raise InputError(f"fishing is {fishing!r}; it must be a Fishing, as in Fishing(0.1)")
        elif not fishing._takes_eggs:
            self._check_ages(fishing)
        self.fishing = fishing
        self.operands = (*life._operands, *fishing._parts.values())
        if not over_time:  # a projection sets the batch itself, since to it `year` is not a batch dimension
            self.batch = Batch(*life._parts.values(), *fishing._parts.values(), *others)

    def _check_ages(self, fishing: Fishing) -> None:
        given = fishing._parts["selectivity"].rows.shape[1]
        if "selectivity" not in fishing._settings["unset"] and given != self.ages:
            raise InputError(
                f"selectivity has {given} ages; it must have {self.ages}, one for each age from 0 to {self.ages - 1}"
            )
        if self.life.plus_group:
            ages = fishing._parts["from_age"].along("year"), self.life._parts["max_age"]
            if np.any(np.greater(*map(Batch(*ages).aligned, ages))):
                notify(
                    "nothing_fished",
                    "from_age is past the start of the plus group, so nothing is fished; extend max_age to reach it",
                )

    def run(
        self,
        kernel: Callable[..., None],
        inputs: Sequence[Any],
        widths: Sequence[int],
        settings: Sequence[Any] = (),
        *,
        scratch: int = 0,
        passes: int = 20,
    ) -> list[Floats]:
        """Run a kernel whose first input is the life's operands, and whose first setting is their form."""
        form = (
            self.ages,
            self.life._settings["egg_stage"],
            self.life._settings["plus_group"],
            self.fishing._takes_eggs,
        )
        scratch += LIFE_BLOCKS * self.ages + 1
        return self.batch.run(
            kernel, (self.operands, *inputs), widths, (form, *settings), scratch=scratch, cost=passes * self.ages
        )

    def rates(self) -> Rates:
        """Return the schedules in force, as arrays that broadcast against the batch."""
        life, age = self.life, self.life._ages
        _, fecundity, first_year, egg, last, follows, rate, low, high, selectivity = map(
            self.batch.aligned, self.operands
        )
        natural = life._natural(self.batch)
        if life._has_followers:
            weight = np.concatenate([follows, np.zeros((*follows.shape[:-1], self.ages - follows.shape[-1]))], axis=-1)
            natural = weight * first_year + (1 - weight) * natural
        fishing = rate * selectivity * ((age >= low) & (age <= high))
        survival = natural * np.exp(-fishing) * (age < last + life.plus_group)
        if life.egg_stage and self.fishing._takes_eggs:
            egg = egg * np.exp(-rate)
        return Rates(survival, fecundity * (age <= last), egg, natural, fishing, last)
