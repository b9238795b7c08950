import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pytest import approx
from species import small_shark

import leslie
from leslie import Fishing, InputError, LifeHistory, PlausibilityWarning, growth_rate


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: LifeHistory([0.5, 0.5, 0.5, 1.2], [0, 1, 1, 1]),
            "survival at age 3 is 1.2; it must be between 0 and 1",
        ),
        (lambda: LifeHistory([0.5, 0.5], [0, -1]), "fecundity at age 1 is -1"),
        (lambda: LifeHistory([0.5, 0.5], [1, 1]), "fecundity at age 0"),
        (lambda: LifeHistory([0.5, 0.5], [0, 1, 1]), "equal length"),
        (lambda: LifeHistory([0.5, np.nan], [0, 1]), "survival at age 1 is missing"),
        (lambda: LifeHistory([[0.5, 0.5], [0.5, 2]], [0, 1]), r"age 1 is 2.*index 1"),
        (lambda: LifeHistory([0.5, "0.5"], [0, 1]), "survival at index 1 is the text '0.5'"),
        (lambda: small_shark(age_at_maturity=13), "age_at_maturity is 13; it must not be past max_age"),
        (lambda: small_shark(max_age=1e9), "max_age"),
        (lambda: small_shark(natural_mortality=0.2), "exactly one"),
        (lambda: small_shark(fecundity=None), "only an egg-layer"),
        (lambda: small_shark(plus_group="no"), "True or False"),
        (lambda: small_shark(follows_first_year={0: 0.5}), "follows_first_year"),
        (lambda: small_shark(fecundity=[1, 2], survival=[0.5, 0.6, 0.7]), "do not broadcast"),
        (lambda: small_shark(survival=xr.DataArray([0.5] * 5, dims="age")), "must reach max_age"),
        (lambda: Fishing(-0.1), "fishing rate is -0.1"),
        (lambda: Fishing(0.1, from_age=5, to_age=3), "to_age is 3"),
        (lambda: Fishing(0.1, from_age=2.5), "whole age"),
        (lambda: growth_rate(small_shark(), Fishing(0.1, selectivity=[1, 1])), "selectivity has 2 ages"),
        (lambda: growth_rate(small_shark(), 0.1), "must be a Fishing"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_life_history_copies_its_inputs_and_is_read_only():
    survival = np.array([0.5, 0.0])
    life = LifeHistory(survival, [0, 4])
    survival[0] = 0.1
    assert growth_rate(life) == growth_rate(pickle.loads(pickle.dumps(life))) == approx(np.log(2))
    with pytest.raises(AttributeError, match="read-only"):
        life.survival = survival
    with pytest.raises(ValueError, match="read-only"):
        life.survival[0] = 0.1


def test_results_are_of_the_kind_that_was_given():
    assert type(growth_rate(small_shark(first_year_survival=0.5))) is float
    assert type(growth_rate(small_shark(first_year_survival=pd.Series([0.4, 0.5])))) is np.ndarray
    first_year = xr.DataArray([0.4, 0.5], {"stock": ["north", "south"]})
    r = growth_rate(small_shark(first_year_survival=first_year), Fishing(xr.DataArray([0, 0.1, 0.2], dims="f")))
    assert r.sizes == {"stock": 2, "f": 3}
    assert float(r.sel(stock="south")[2]) == approx(growth_rate(small_shark(first_year_survival=0.5)) - 0.2)
    assert r.attrs["units"] == "1/year"


def test_labels_that_disagree_are_refused():
    with pytest.raises(InputError, match="other labels along 'stock'"):
        small_shark(
            survival=xr.DataArray([0.7, 0.8], {"stock": ["a", "b"]}),
            fecundity=xr.DataArray([1, 2], {"stock": ["b", "a"]}),
        )


@pytest.mark.parametrize("name", ["first_year_survival", "max_age", "age_at_maturity", "survival", "fecundity"])
def test_nan_in_a_batch_costs_that_member_and_one_warning(name):
    good = {"first_year_survival": 0.5, "max_age": 12, "age_at_maturity": 4, "survival": 0.78, "fecundity": 2.5}
    with pytest.warns(PlausibilityWarning, match="NaN") as caught:
        r = growth_rate(small_shark(**good | {name: [good[name], np.nan]}))
    assert len(caught) == 1
    assert_allclose(r, [growth_rate(small_shark(**good)), np.nan])


@pytest.mark.parametrize("plus", [False, True])
@pytest.mark.parametrize("fishing", [None, Fishing(0.2, from_age=2, to_age=7), Fishing(0.3, from_age=6)])
def test_padding_changes_no_result(plus, fishing):
    def results(max_age):
        life = small_shark(
            max_age=max_age,
            survival=xr.DataArray(np.linspace(0.6, 0.85, 13), dims="age"),
            fecundity=xr.DataArray(np.linspace(5, 9, 13), dims="age"),
            plus_group=plus,
            follows_first_year={1: 0.4, 6: 0.2},
        )
        run = leslie.project(
            life, years=30, initial=50, density=leslie.Logistic(0.1, 100), fishing=fishing, by_age=True
        )
        rates = (
            growth_rate(life, fishing),
            leslie.density.upper_bound(life),
            leslie.solve_recruitment_product(life, 0.1, fishing),
        )
        return *rates, run.total.values, run.catch.values, run.abundance.values[..., :6]

    for together, alone in zip(results([6, 12]), results(6), strict=True):
        assert_allclose(together[0], alone, rtol=1e-10)


def test_an_ogive_and_rising_fecundity_multiply():
    ogive = leslie.maturity_ogive(age_50=4, age_95=6, max_age=12)
    life = small_shark(age_at_maturity=None, maturity=ogive, fecundity=xr.DataArray(np.arange(13.0), dims="age"))
    assert_allclose(life.fecundity[[0, 4, 6]], [0, 2, 5.7])


def test_an_empty_batch_gives_an_empty_result():
    assert growth_rate(small_shark(first_year_survival=np.empty(0))).shape == (0,)
