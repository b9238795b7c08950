"""Inputs are frozen dataclasses, whose fields can be read back and compared."""

import dataclasses
import pickle

import numpy as np
import pytest
import xarray as xr
from species import skate, small_shark

from leslie import Allee, Catch, Fishing, LifeHistory, Logistic, Noise, ThetaLogistic, VonBertalanffy

CASES = [
    (LifeHistory, {"survival": [0.5, 0.8, 0.7], "fecundity": [0, 1, 2], "egg_survival": 0.6, "plus_group": True}),
    (LifeHistory, {"follows_first_year": {1: 0.5}, "survival": [0.5, 0.8, 0.7], "fecundity": [0, 1, 2]}),
    (Fishing, {"rate": [0.1, 0.2], "from_age": 2, "selectivity": [0, 1, 1]}),
    (Catch, {"amount": xr.DataArray([5.0, 6.0], {"year": [2001, 2002]}), "to_age": 3, "weights": [1, 2, 3]}),
    (
        Logistic,
        {"r_intrinsic": 0.1, "carrying_capacity": 50, "max_first_year_survival": 0.5, "baseline": small_shark()},
    ),
    (ThetaLogistic, {"r_intrinsic": 0.1, "carrying_capacity": 50, "theta": 2, "acts_on": "fecundity"}),
    (Allee, {"r_intrinsic": 0.1, "carrying_capacity": 50, "threshold": 5}),
    (Noise, {"recruitment_sd": 0.3, "catastrophe_probability": 0.1, "catastrophe_survival": 0.5}),
    (VonBertalanffy, {"linf": 100, "k": 0.1, "birth_length": 30}),
]


@pytest.mark.parametrize(("kind", "arguments"), CASES)
def test_an_input_reads_back_compares_and_cannot_change(kind, arguments):
    made = kind(**arguments)
    assert set(arguments) <= {field.name for field in dataclasses.fields(made)}
    for name, value in arguments.items():
        assert np.all(getattr(made, name) == value)
    assert made == dataclasses.replace(made) == pickle.loads(pickle.dumps(made))
    assert hash(made) == hash(kind(**arguments))
    name, value = next(iter(arguments.items()))
    halved = {1: 0.25} if isinstance(value, dict) else np.multiply(value, 0.5)
    assert made != dataclasses.replace(made, **{name: halved})
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(made, name, value)


def test_a_later_edit_of_the_callers_array_does_not_reach_the_input():
    rates = np.array([0.1, 0.2])
    fishing = Fishing(rates)
    rates[0] = 9
    assert fishing.rate.tolist() == [0.1, 0.2] and not fishing.rate.flags.writeable


def test_fishing_that_spares_the_eggs_differs_from_fishing_that_does_not():
    assert Fishing(0.1) != Fishing(0.1, from_age=0)


def test_a_copy_of_a_life_history_keeps_what_its_schedules_do_not_show():
    lifespans = xr.DataArray([8, 12], dims="stock")
    by_year = xr.DataArray([0.78, 0.65], dims="year")
    for life in (small_shark(max_age=lifespans), small_shark(survival=by_year), skate()):
        assert dataclasses.replace(life) == life
    assert dataclasses.replace(small_shark(max_age=lifespans), plus_group=True) == small_shark(
        max_age=lifespans, plus_group=True
    )
    halved = dataclasses.replace(small_shark(max_age=lifespans), fecundity=small_shark().fecundity / 2)
    assert halved.max_age.values.tolist() == [8, 12] and halved.fecundity.max() == 1.25
