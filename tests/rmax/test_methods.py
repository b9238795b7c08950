import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from species import undoubted

import leslie
from leslie import InputError, LifeHistory, PlausibilityWarning, rmax

A, W, DAUGHTERS, M = np.array([12, 4]), np.array([25, 12]), np.array([3, 2.5]), np.array([-np.log(0.85), 0.25])
MYERS = {"age_at_maturity": A, "fecundity": DAUGHTERS, "natural_mortality": M}
LATER = {"age_at_first_breeding": A + 1, "natural_mortality": M}
REBOUND = {"age_at_maturity": A, "max_age": W, "natural_mortality": M}
ages, fecundities, mortalities = st.floats(0.2, 60), st.floats(1e-3, 1e6), st.floats(0.005, 2)


@pytest.mark.parametrize(
    ("method", "arguments", "expected"),
    [
        (rmax.without_juvenile_mortality, MYERS, [0.192253251, 0.410734198]),
        (rmax.without_juvenile_mortality, MYERS | {"natural_mortality": 1.65 / A}, [0.196471266, 0.379807370]),
        (rmax.myers, MYERS, [0.062522334, 0.223025807]),
        (rmax.pardo, {"age_at_maturity": A, "max_age": W, "fecundity": DAUGHTERS}, [0.170987209, 0.348025807]),
        (rmax.eberhardt, LATER | {"max_age": W, "fecundity": DAUGHTERS}, [0.045343492, 0.147656840]),
        (rmax.skalski, LATER | {"fecundity": DAUGHTERS}, [0.049359773, 0.153691814]),
        (rmax.rebound, REBOUND, [0.032617608, 0.075869002]),
        (rmax.rebound, REBOUND | {"fecundity_multiple": 1.25}, [0.046935985, 0.113010872]),
        (rmax.demographic_invariant, LATER, [0.058688687, 0.141049133]),
        (rmax.f_extinct, MYERS, [0.062522334, 0.223025807]),
        (rmax.f_extinct, MYERS | {"from_age": 2}, [0.071533862, 0.353786987]),
    ],
)
def test_reference_values(method, arguments, expected):
    assert_allclose(method(**arguments), expected, atol=1e-8)


@given(ages, st.floats(0, 60), fecundities, mortalities, st.floats(0.01, 1))
def test_each_root_satisfies_its_equation(a, span, m, mortality, reach):
    p, common = np.exp(-mortality), {"fecundity": m, "natural_mortality": mortality}

    def myers(r):
        return r * a + np.log(-np.expm1(-r - mortality))

    def eberhardt(r):
        x = mortality + r
        return r * a - np.log(np.expm1(-x * (span + 1)) / np.expm1(-x) if x else span + 1)

    with undoubted():
        assert myers(rmax.myers(age_at_maturity=a, **common)) == approx(np.log(m) - mortality * a, abs=1e-8)
        assert myers(rmax.without_juvenile_mortality(age_at_maturity=a, **common)) == approx(np.log(m), abs=1e-8)
        assert myers(rmax.skalski(age_at_first_breeding=a, survival_to_maturity=reach, **common)) == approx(
            np.log(m * reach), abs=1e-8
        )
        r = rmax.from_spawners_per_spawner(age_at_maturity=a, spawners_per_spawner=m, natural_mortality=mortality)
        assert myers(r) == approx(np.log(m), abs=1e-8)
        assert eberhardt(rmax.eberhardt(age_at_first_breeding=a, max_age=a + span, **common)) == approx(
            np.log(m) - mortality * a, abs=1e-8
        )
        r = rmax.rebound(age_at_maturity=a, max_age=a + span, natural_mortality=mortality)
        assert eberhardt(r) == approx(
            np.log(np.expm1(-2 * mortality) / np.expm1(-2 * mortality * (span + 1))), abs=1e-8
        )
        r = rmax.demographic_invariant(age_at_first_breeding=a, natural_mortality=mortality)
        assert r * (a + p / (np.exp(r) - p)) == approx(1, abs=1e-9)


@given(st.integers(1, 20), st.floats(0.05, 100), st.floats(0.02, 0.6), st.integers(0, 24))
def test_myers_and_f_extinct_are_those_of_the_plus_group_matrix(a, m, mortality, from_age):
    traits = {"age_at_maturity": a, "fecundity": m, "natural_mortality": mortality}
    with undoubted():
        life = LifeHistory.from_traits(**traits, max_age=25, plus_group=True)
        assert rmax.myers(**traits) == approx(leslie.growth_rate(life), abs=1e-10)
        if leslie.growth_rate(life) > 0:
            assert rmax.f_extinct(**traits, from_age=from_age) == approx(
                leslie.solve_fishing_mortality(life, from_age=from_age), rel=1e-8
            )


def test_a_negative_rmax_is_returned_and_flagged():
    with pytest.warns(PlausibilityWarning, match="cannot sustain"):
        assert_allclose(rmax.myers(age_at_maturity=20, fecundity=[0, 1e-30], natural_mortality=0.2), -0.2)


def test_one_lifetime_spawner_per_spawner_is_replacement():
    annual = rmax.annual_spawners_per_spawner(lifetime=1, natural_mortality=0.2)
    assert rmax.from_spawners_per_spawner(
        age_at_maturity=5, spawners_per_spawner=annual, natural_mortality=0.2
    ) == approx(0, abs=1e-12)
    other = rmax.annual_spawners_per_spawner(
        lifetime=4, natural_mortality=0.2, convention="pardo_supplement", age_at_maturity=5
    )
    assert other == approx(0.7251 * np.e, abs=2e-4)


def test_one_trait_predictions_say_where_they_run_high():
    with pytest.warns(PlausibilityWarning, match="runs high"):
        assert rmax.from_one_trait("mammal", mass=np.e) == approx(np.exp(-0.783 - 0.317))
    with pytest.raises(InputError, match="exactly one"):
        rmax.from_one_trait("shark")


def test_cortes_comparison_follows_his_conventions():
    result = rmax.cortes_comparison(age_at_maturity=A, max_age=W, fecundity=DAUGHTERS, natural_mortality=M)
    assert_allclose(result.rebound_doubled, [0.064858723, 0.157348442], atol=1e-8)
    assert_allclose(result.skalski, [0.049359773, 0.153691814], atol=1e-8)
    assert_allclose(result.euler_lotka, [0.045343492, 0.147656840], atol=1e-8)  # at constant rates it is Eberhardt's
    assert result.pace.values.tolist() == ["slow", "medium"]
    summary = rmax.cortes_summary(result)
    assert summary.loc["skalski", "method_1_over_this"] == approx(
        (0.192253251 + 0.410734198) / (0.049359773 + 0.153691814)
    )
    assert summary.loc["eberhardt", "median_slow"] == approx(0.045343492)


def test_cortes_comparison_takes_the_adult_mean_of_the_lowest_of_seven():
    growth = {"linf": 166.3, "k": 0.14, "t0": -1.29, "weight_a": 0.001125, "weight_b": 3.339}
    by_age = leslie.mortality.by_age("lowest_of_seven", age_at_maturity=6, max_age=25, **growth).values
    result = rmax.cortes_comparison(age_at_maturity=6, max_age=25, fecundity=5, **growth)
    assert float(result.natural_mortality) == approx(-np.log(np.exp(-by_age[7:25]).mean()))
    alive = np.exp(-np.cumsum(by_age))[6:25]
    assert 5 * alive @ np.exp(-float(result.euler_lotka) * np.arange(7, 26)) == approx(1)


def test_pardo_comparison_takes_any_estimator():
    result = rmax.pardo_comparison(age_at_maturity=A, max_age=W, fecundity=DAUGHTERS)
    assert_allclose(
        [result.previous, result.updated], [[0.196471266, 0.379807370], [0.170987209, 0.348025807]], atol=1e-8
    )
    other = rmax.pardo_comparison(
        age_at_maturity=4, max_age=12, fecundity=2.5, natural_mortality="jensen_growth", k=0.25 / 1.5
    )
    assert float(other.updated) == approx(0.223025807, abs=1e-8)
