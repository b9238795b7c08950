"""The keys of [density] follow from the response."""

from dataclasses import dataclass

import pytest
from pytest import approx
from species import small_shark

from leslie import InputError, density, project, study

SHARK = {"age_at_maturity": 4, "max_age": 12, "fecundity": 2.5, "survival": 0.78}


@dataclass(frozen=True)
class Bent(density.RateResponse):
    name = "bent"

    bend: float
    tilt: float

    @staticmethod
    def formula(depletion, r_intrinsic, bend, tilt):
        return r_intrinsic * (1.0 - depletion**bend) / (1.0 + tilt * depletion)


def run(projected=True, **keys):
    scenario = {"life_history": SHARK, "density": {"r_intrinsic": 0.15, "carrying_capacity": 1000} | keys}
    if projected:
        scenario["projection"] = {"years": 10, "initial": 100}
    return study.run(scenario, draws=101)


def totals(bend, tilt):
    return project(small_shark(), years=10, initial=100, density=Bent(0.15, 1000, bend, tilt)).total.values


def test_a_response_of_ones_own_takes_its_parameters_from_the_scenario():
    summary = run(response="bent", bend=2, tilt=0.5).summary
    assert summary["projection"][0]["total"] == approx(totals(2, 0.5))
    assert summary["inputs"]["density.bend"] == "2"


def test_a_responses_own_parameter_may_be_a_distribution():
    result = run(response="bent", bend={"uniform": [1, 3]}, tilt=0.5)
    middle = sorted(result.sample["input.density.bend"])[50]
    assert result.summary["projection"][0]["total"] == approx(totals(middle, 0.5))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"response": "bent", "bend": 2}, "tilt is missing; the bent response needs it"),
        ({"response": "bent", "bend": 2, "tilt": 1, "theta": 2}, "the bent response takes no theta"),
        ({"bend": 2}, "the logistic response takes no bend"),
        ({"response": "bent", "bendd": 2}, "density.bendd is not a known key; did you mean 'bend'?"),
        ({"response": "bent", "bend": "2", "tilt": 1}, "density.bend is the text '2'"),
        ({"years": 3}, "density.years is not a known key here; it belongs under"),
    ],
)
def test_a_wrong_key_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


def test_a_wrong_parameter_that_nothing_uses_is_a_notice():
    notices = run(projected=False, theta=2).notices
    assert ("response_not_usable", "density: the logistic response takes no theta") in [
        (notice.code, notice.text) for notice in notices
    ]
