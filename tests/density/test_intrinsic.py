import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from species import HOENIG, lemon_shark, skate

import leslie
from leslie import Fishing, InputError, LifeHistory, PlausibilityWarning, density


@pytest.mark.parametrize(("from_age", "expected"), [(None, 0.41), (0, 0.404192164), (1, 0.398396335)])
def test_skate_r_conditional(from_age, expected):
    assert density.r_conditional(skate(), 0.36, Fishing(0.05, from_age=from_age)) == approx(expected, abs=1e-8)


def test_the_worked_example_is_below_the_papers_eq_8():
    life = LifeHistory.from_traits(age_at_maturity=3, max_age=6, natural_mortality=0.2, fecundity=2)
    assert leslie.solve_first_year_survival(life, np.log(0.95), Fishing(0.3, from_age=1)) == approx(
        0.505260074, abs=1e-8
    )
    assert density.r_conditional(life, np.log(0.95), Fishing(0.3, from_age=1)) == approx(0.173878770, abs=1e-8)


@pytest.mark.parametrize(("survival", "bound"), [(HOENIG, 0.0554073582), (0.85, 0.0596709499)])
def test_lemon_shark_range_is_cut_at_the_upper_bound(survival, bound):
    with pytest.warns(PlausibilityWarning, match="impossible"):
        found = density.feasibility(lemon_shark(survival), 0.08, lower=0.03)
    assert (found.lower, found.upper, found.upper_bound) == approx((0.03, bound, bound), abs=1e-8)


@given(st.floats(0.01, 2), st.floats(1e-3, 1e9), st.lists(st.integers(0, 95), min_size=4, max_size=8, unique=True))
def test_every_estimator_recovers_r_intrinsic_from_points_on_eq_4(r, capacity, percents):
    share = np.array(percents) / 100
    rates, sizes = r * (1 - share), share * capacity
    assert_allclose(density.r_intrinsic_from_depletion(rates, share), r)
    assert density.r_intrinsic_two_point(rates[:2], sizes[:2]) == approx(r)
    for degree in (1, 2):
        fit = density.r_intrinsic_regression(rates, sizes, degree=degree)
        assert (fit.r_intrinsic, fit.carrying_capacity) == approx((r, capacity), rel=1e-6)


def test_the_interval_is_scipys_and_weights_are_numpys():
    sizes, rates, weights = (
        np.array([20, 35, 50, 70, 95.0]),
        np.array([0.31, 0.28, 0.19, 0.11, 0.02]),
        np.array([1, 4, 2, 9, 1.0]),
    )
    peer, fit = stats.linregress(sizes, rates), density.r_intrinsic_regression(rates, sizes, confidence=0.9)
    assert (fit.lower, fit.upper) == approx(stats.t.interval(0.9, 3, peer.intercept, peer.intercept_stderr))
    assert fit.predict([0])[1] == approx(fit.lower)
    coefficients, covariance = np.polyfit(sizes, rates, 2, w=np.sqrt(weights), cov=True)
    curved = density.r_intrinsic_regression(rates, sizes, degree=2, weights=weights)
    assert (curved.r_intrinsic, curved.standard_error) == approx((coefficients[-1], np.sqrt(covariance[-1, -1])))


def test_observations_may_be_batched_and_labelled():
    rates = xr.DataArray([[0.3, 0.1], [0.6, 0.2]], {"stock": ["a", "b"], "survey": [1, 2]})
    found = density.r_intrinsic_two_point(rates.T, xr.DataArray([20, 60], {"survey": [1, 2]}))
    assert found.to_series().to_dict() == approx({"a": 0.4, "b": 0.8})


def test_growth_that_rises_with_abundance_is_doubted():
    with pytest.warns(PlausibilityWarning, match="contradicts"):
        density.r_intrinsic_two_point([0.1, 0.3], [20, 60])
    with pytest.warns(PlausibilityWarning, match="contradicts"):
        assert np.isnan(density.r_intrinsic_regression([0.1, 0.22, 0.3], [20, 40, 60]).carrying_capacity)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: density.r_intrinsic_from_depletion(0.1, 1.0), "below the carrying capacity"),
        (lambda: density.r_intrinsic_two_point([0.1, 0.2], [5, 5]), "same abundance"),
        (lambda: density.r_intrinsic_regression([0.3, 0.2], [1, 2]), "at least 3 observations"),
        (lambda: density.r_intrinsic_regression([0.3, 0.2, 0.1], [2, 2, 2]), "different abundances"),
        (lambda: density.r_intrinsic_regression([0.3, 0.2, 0.1], [1, 2]), "numbers of observations differ"),
    ],
)
def test_bad_observations_name_their_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_four_proxies_are_labelled_as_proxies():
    found = density.proxies(lemon_shark(), constant_survival=0.6200582400, empirical_survival=0.4391428019)
    assert [float(v) for v in found.values()] == approx([0.03, 0.0596709499, 0, 0.032617608], abs=1e-8)
    assert all("not r_intrinsic" in v.attrs["long_name"] for v in found.values())
