"""An invented bony fish, whose eggs rise with its weight, and a simulated survey of it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from leslie import InputError, study
from leslie.report.scenario import scenario_document

AGES = np.arange(11)
WEIGHT = (1 - np.exp(-0.2 * AGES)) ** 3
MORTALITY = 0.3
FISH = {"age_at_maturity": 4, "max_age": 10, "natural_mortality": MORTALITY, "weight_at_age": WEIGHT.tolist()}
BY_WEIGHT = FISH | {"fecundity": "weight"}
SPAWN = WEIGHT * (AGES >= 4)
SELECTIVITY = 1 / (1 + 19 ** (3.0 - AGES))
YEARS = np.arange(2001, 2016)
DATA = {
    "catch": pd.Series([10.0, *[150] * 7, *[20] * 7], YEARS),
    "index": pd.Series([10, 10, 8.6, 7.5, 6.5, 5.8, 5.1, 4.6, 4.1, 5, 6, 7, 7.8, 8.4, 8.8], YEARS),
    "unit": "weight",
    "selectivity": {"age_50": 3, "age_95": 4},
    "recruitment_sd": 0.0,
    "extra_sd": 0.0,
    "draws": 256,
}


def codes(life, **density):
    result = study.fit_population(life, **DATA, density={"response": "beverton_holt"} | density)
    return {notice.code for notice in result.notices}


def test_msy_and_steepness_are_those_of_spawning_biomass_per_recruit():
    def alive(rate):
        return np.exp(-np.r_[0, np.cumsum(MORTALITY + rate * SELECTIVITY)[:-1]])

    unfished_spawn = alive(0) @ SPAWN
    slope = unfished_spawn / (alive(0) * np.exp(-0.3 * AGES) @ SPAWN)

    def equilibrium_catch(rate):
        ratio = alive(rate) @ SPAWN / unfished_spawn
        recruits = 1000 / (alive(0) @ WEIGHT) * (slope - 1 / ratio) / (slope - 1)
        total = MORTALITY + rate * SELECTIVITY
        return recruits * np.sum(alive(rate) * WEIGHT * rate * SELECTIVITY / total * -np.expm1(-total))

    best = minimize_scalar(lambda rate: -equilibrium_catch(rate), bounds=(0, 1), options={"xatol": 1e-9})
    density = {"response": "beverton_holt", "r_intrinsic": 0.3}
    fit = study.fit_population(BY_WEIGHT, **DATA, density=density, unfished_size=1000.0).summary["fit"]
    assert fit["steepness"]["value"] == approx(slope / (4 + slope))
    assert fit["f_msy"]["value"] == approx(best.x, rel=1e-5)
    assert fit["msy"]["value"] == approx(-best.fun)
    assert fit["history"]["spawning_output"]["value"][0] == approx(1000 * unfished_spawn / (alive(0) @ WEIGHT))


def test_each_misleading_way_to_enter_it_is_warned_of():
    prior = {"uniform": [0.05, 0.8]}
    doubts = {"spawners_counted_alike", "prior_too_wide", "posterior_at_bound"}
    assert codes(BY_WEIGHT, r_intrinsic=prior) & doubts == set()
    assert codes(FISH | {"egg_stage": True}, r_intrinsic=prior) & doubts == {"spawners_counted_alike"}
    assert codes(FISH | {"fecundity": 1e6}, r_intrinsic=prior) & doubts == {"spawners_counted_alike"}
    assert codes(FISH | {"fecundity": (1e6 * WEIGHT).tolist()}) & doubts == {"prior_too_wide"}
    assert codes(FISH | {"fecundity": (4 * WEIGHT).tolist()}) & doubts == {"posterior_at_bound"}


def test_outside_a_fit_the_scale_of_fecundity_changes_no_projection_or_limit():
    def summary(fecundity):
        return study.run(
            {
                "life_history": FISH | {"fecundity": fecundity},
                "density": {"response": "ricker", "r_intrinsic": 0.3, "carrying_capacity": 1000},
                "projection": {"years": 20, "initial": 100, "fishing_mortality": [0.1]},
                "harvest": {"catch_in_weight": True},
            }
        ).summary

    relative = summary("weight")
    absolute = summary((1e5 * WEIGHT).tolist())
    assert relative["projection"][0]["total"] == approx(absolute["projection"][0]["total"])
    assert relative["harvest"]["msy"]["value"] == approx(absolute["harvest"]["msy"]["value"])
    assert relative["feasibility"] is None


@pytest.mark.parametrize(
    ("life", "message"),
    [
        (FISH, 'For a bony fish, fecundity = "weight"'),
        (BY_WEIGHT, "density.r_intrinsic is missing"),
        (BY_WEIGHT | {"weight_at_age": [1, 2]}, "weight_at_age has 2 ages; it must have 11"),
        (BY_WEIGHT | {"follows_first_year": {"1": 0.5}}, "follows_first_year needs fecundity"),
        (FISH | {"fecundity": "length"}, 'a list by age, or "weight"'),
    ],
)
def test_what_is_lacking_is_named(life, message):
    with pytest.raises(InputError, match=message):
        codes(life)


def test_a_projection_in_numbers_is_doubted_and_keeps_the_fits_status():
    density = {"response": "beverton_holt", "r_intrinsic": {"uniform": [0.05, 0.8]}}
    projection = {"years": 2, "catch": [0], "catch_in_weight": False}
    late = DATA | {name: DATA[name][:7] for name in ("catch", "index")}
    result = study.fit_population(
        BY_WEIGHT, **late | {"index_se": late["index"] / 30}, density=density, projection=projection
    )
    status = result.summary["fit"]["status"]["spawners"]
    assert 0.1 < status < 0.9
    assert result.summary["projection"][0]["kobe"]["spawners"][0] == status
    assert "counts_from_weights" in {notice.code for notice in result.notices}


def test_a_weight_under_a_given_f_is_not_said_to_be_in_the_units_of_a_count():
    data = DATA | {"catch": None, "fishing_mortality": 0.1, "indices_in_numbers": ["index"]}
    result = study.fit_population(BY_WEIGHT, **data, density={"r_intrinsic": 0.3}, projection={"years": 2})
    assert "in units of index times the unit of the weights" in " ".join(scenario_document(result).opening)
