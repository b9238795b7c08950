"""A response is one class, which the projection, the limits and a scenario all take."""

from dataclasses import dataclass

import pytest
from pytest import approx
from species import small_shark

from leslie import Allee, BevertonHolt, Fishing, Logistic, density, management, project, study


@dataclass(frozen=True)
class DepensatoryShepherd(density.RecruitmentResponse):
    name = "depensatory_shepherd"

    beta: float
    half_mated: float = 0.0

    @staticmethod
    def formula(births, highest, at_capacity, beta, half_mated):
        mated = births / (births + half_mated) * (1.0 + half_mated)
        return mated * highest / (1.0 + (highest / at_capacity - 1.0) * births**beta)


def test_a_response_without_parameters_is_one_formula():
    class Squared(density.RateResponse):
        @staticmethod
        def formula(depletion, r_intrinsic, shape):
            return r_intrinsic * (1.0 - depletion * depletion)

    run = project(small_shark(), years=1, initial_by_age=[10] * 12, density=Squared(0.15, 1000), fishing=Fishing(0.05))
    assert float(run.total[1]) == approx(191.344449, abs=1e-6)


def test_a_response_with_two_parameters_projects_to_its_own_equilibrium():
    response = DepensatoryShepherd(0.15, 1000, beta=[1.0, 1.5], half_mated=[0.0, 0.02])
    run = project(small_shark(), years=500, initial=800, density=response, fishing=Fishing(0.05))
    assert run.total[:, -1].values == approx(
        management.equilibrium(small_shark(), response, Fishing(0.05)).abundance.values
    )
    plain = management.equilibrium(small_shark(), BevertonHolt(0.15, 1000), Fishing(0.05))
    assert float(run.total[0, -1]) == approx(float(plain.abundance))
    assert response == DepensatoryShepherd(0.15, 1000, [1.0, 1.5], [0.0, 0.02])
    assert response.own_parameters() == ("beta", "half_mated")


@pytest.mark.parametrize("response", [Allee(0.15, 1000, 100), Logistic(0.15, 1000, max_first_year_survival=0.3)])
def test_the_limits_ask_the_response_and_not_its_r_intrinsic(response):
    critical = management.critical_fishing_mortality(small_shark(), density=response)
    assert critical == approx(management.extinction_fishing_mortality(small_shark(), response))
    assert critical < 0.08
    age = management.youngest_age_at_first_capture(small_shark(), 0.3, density=response)
    levels = management.equilibrium(small_shark(), response, Fishing(0.3, from_age=[age - 1, age])).abundance.values
    assert levels[0] == 0 < levels[1]


def test_a_scenario_may_leave_out_a_parameter_that_has_a_default():
    life = {"age_at_maturity": 4, "max_age": 12, "fecundity": 2.5, "survival": 0.78}
    keys = {"response": "depensatory_shepherd", "r_intrinsic": 0.15, "carrying_capacity": 1000, "beta": 1}
    found = study.run({"life_history": life, "density": keys, "harvest": {}}).summary["harvest"]
    assert found["msy"]["value"] == approx(management.maximum_yield(small_shark(), BevertonHolt(0.15, 1000)).catch)
