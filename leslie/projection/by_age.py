"""Check what a projection is given for each age: the start, and weights."""

from __future__ import annotations

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.parameters import NOT_NEGATIVE, Parameter, Values, is_labelled, number, schedule
from ..life.traits import held_past
from ..life.vital_rates import VitalRates


def checked_start(life: VitalRates, initial: Values | None, initial_by_age: Values | None) -> Parameter:
    """Return the total, or the number at each age from 0. A `Parameter` is the last ages of an earlier run."""
    if initial is not None:
        return number("initial", initial, NOT_NEGATIVE)
    if isinstance(initial_by_age, Parameter):
        return initial_by_age
    start = _from_age_0(life, "initial_by_age", initial_by_age, life.youngest_class)
    if np.count_nonzero(start.rows[:, 0] > 0):
        if not life.egg_stage:
            raise InputError(
                "initial_by_age has animals at age 0, but a live-bearer is counted from age 1: give "
                f"{len(life.ages) - 1} numbers"
            )
        life.need_fecundity("a number at age 0 in initial_by_age")
    if life.plus_group or not life.max_age.shape:
        return start
    batch = Batch(start, life.max_age)
    too_old = (batch.aligned(start) > 0) & (life.ages > batch.aligned(life.max_age))
    rule = "initial_by_age has animals past max_age"
    return batch.require(too_old.any(axis=-1), rule, lambda i: rule, start)


def checked_weights(life: VitalRates, weights: Values | None) -> Parameter:
    """Return a weight for each age from 0; 1 for each where none are given."""
    if weights is None:
        return Parameter("weights", np.ones(len(life.ages)))
    return held_past(life.max_age, _from_age_0(life, "weights", weights, 1), len(life.ages))


def side_by_side(schedules: list[Parameter]) -> Parameter:
    """Return several schedules as one parameter, one after another along its last axis."""
    if len(schedules) == 1:
        return schedules[0]
    batch = Batch(*schedules)
    return batch.parameter("weights", np.concatenate(np.broadcast_arrays(*map(batch.aligned, schedules)), axis=-1))


def _from_age_0(life: VitalRates, name: str, value: Values | None, youngest: int) -> Parameter:
    """Check a number for each age, from 0 or from `youngest`, and return it from age 0."""
    ages = len(life.ages)
    if is_labelled(value) and "age" in value.dims:
        length = value.sizes["age"]
    elif isinstance(value, np.ndarray) and value.ndim and value.size:
        length = value.shape[-1]
    else:
        length = schedule(name, value, NOT_NEGATIVE, youngest).rows.shape[1]
    if length not in (ages, ages - youngest):
        raise InputError(
            f"{name} has {length} ages; it must have {ages - youngest}, for the ages {youngest} to {ages - 1}"
        )
    given = schedule(name, value, NOT_NEGATIVE, ages - length)
    if length == ages:
        return given
    padded = np.zeros((*given.shape, ages))
    padded[..., 1:] = given.values
    return given.holding(padded)
