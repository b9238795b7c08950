import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from reference import FORMS, random_batch
from species import HOENIG, lemon_shark, skate, small_shark, undoubted

import leslie
from leslie import Fishing, InputError, LifeHistory, PlausibilityWarning, growth_rate

SELECTIVITY = np.array([0, 0.1, 0.5, 1, 1, 1, 0.7, 0.4])


@st.composite
def lives(draw, followers=True):
    ages = draw(st.integers(2, 14))
    survival = draw(st.lists(st.floats(0.05, 0.99), min_size=ages, max_size=ages))
    fecundity = [0, *draw(st.lists(st.just(0) | st.floats(0.1, 50), min_size=ages - 1, max_size=ages - 1))]
    assume(any(fecundity))
    follows = draw(st.dictionaries(st.integers(1, ages - 1), st.floats(0.05, 1), max_size=3 * followers))
    egg, plus = draw(st.none() | st.floats(0.05, 1)), draw(st.booleans())
    return LifeHistory(survival, fecundity, egg_survival=egg, plus_group=plus, follows_first_year=follows)


@pytest.mark.parametrize(("from_age", "product"), [(None, 24.876997482), (0, 23.663731999), (1, 22.509638171)])
def test_skate_recruitment_product(from_age, product):
    assert leslie.solve_recruitment_product(skate(), 0.36, Fishing(0.05, from_age=from_age)) == approx(
        product, abs=1e-8
    )


@pytest.mark.parametrize(
    ("survival", "expected"),
    [(HOENIG, [1.0812117413, 0.6470069617, 0.4600533152]), (0.85, [1.0417104184, 0.6200582400, 0.4391428019])],
)
def test_lemon_shark_needs_an_impossible_first_year_survival(survival, expected):
    with pytest.warns(PlausibilityWarning, match="above 1") as caught:
        assert_allclose(leslie.solve_first_year_survival(lemon_shark(survival), [0.08, 0.03, 0]), expected, atol=1e-8)
    assert len(caught) == 1


@pytest.mark.parametrize("size", [1, 2, 15, 16, 17, 31, 32, 33])
@pytest.mark.parametrize("form", FORMS)
def test_kernels_match_the_dense_reference(size, form):
    life, members = random_batch(size, **form)
    rates = np.linspace(0, 0.3, size)
    for selectivity in (None, SELECTIVITY):
        fishing = Fishing(rates, selectivity=selectivity)
        pairs = list(zip(members, rates, strict=True))
        assert_allclose(
            leslie.leslie_matrix(life, fishing), [m.matrix(None, f, selectivity) for m, f in pairs], rtol=1e-12
        )
        assert_allclose(growth_rate(life, fishing), [m.r(None, f, selectivity) for m, f in pairs], atol=1e-10)
        with undoubted():
            found = leslie.solve_first_year_survival(life, 0.1, fishing)
        assert_allclose(found, [m.s0(0.1, f, selectivity) for m, f in pairs], rtol=1e-10)


@given(lives())
def test_growth_rate_is_the_log_of_the_dominant_eigenvalue(life):
    expected = np.linalg.eigvals(leslie.leslie_matrix(life)).real.max()
    assert np.exp(growth_rate(life)) == approx(expected, rel=1e-9)
    assert leslie.dominant_eigenvalue(leslie.leslie_matrix(life)) == approx(expected, rel=1e-9)


@given(lives(), st.floats(0, 2))
def test_fishing_every_year_of_life_lowers_r_by_exactly_f(life, rate):
    assert growth_rate(life, Fishing(rate)) == approx(growth_rate(life) - rate, abs=1e-10)


@given(lives(), st.floats(0.01, 1))
def test_first_year_survival_round_trips(life, r):
    with undoubted():
        fishing = Fishing(0.1, from_age=1)
        solved = life.with_first_year_survival(leslie.solve_first_year_survival(life, r, fishing))
    assert growth_rate(solved, fishing) == approx(r, abs=1e-9)


@given(lives(), st.floats(0.01, 2), st.sampled_from([None, 0, 1]))
def test_fishing_mortality_round_trips(life, drop, from_age):
    target = growth_rate(life) - drop
    rate = leslie.solve_fishing_mortality(life, target, from_age=from_age)
    if np.isinf(rate):
        assert growth_rate(life, Fishing(200, from_age=from_age)) >= target - 1e-9
    else:
        assert growth_rate(life, Fishing(rate, from_age=from_age)) == approx(target, abs=1e-9)


@given(lives(), st.floats(0.01, 1))
def test_recruitment_product_round_trips(life, r):
    product = leslie.solve_recruitment_product(life, r)
    scale = product / (life.fecundity.max() * life.first_year_survival * (life.egg_survival or 1))
    follows = life.follows_first_year
    scaled = LifeHistory(
        life.survival,
        life.fecundity * scale,
        egg_survival=life.egg_survival,
        plus_group=life.plus_group,
        follows_first_year=follows,
    )
    assert growth_rate(scaled) == approx(r, abs=1e-9)


@given(st.floats(0.01, 1), st.floats(0.01, 1))
def test_any_split_of_the_recruitment_product_gives_the_same_r(egg, first_year):
    life = skate(fecundity=24.876997482 / egg / first_year, egg_survival=egg, first_year_survival=first_year)
    assert growth_rate(life) == approx(0.41, abs=1e-9)


@pytest.mark.parametrize(
    ("survival", "fecundity", "plus", "lam"),
    [
        ([0.5] * 5, [0, 0, 0, 0, 81], False, 1.5),  # periodic
        ([0.5] * 5, [0, 0, 9, 0, 0], False, 1.5),  # ages past breeding
        ([0.5, 0.5, 0], [0, 1, 2], False, 1),
        ([1e-8, 0.5, 0], [0, 0, 1e7], False, 0.05**0.5),
        ([0.1, 0.5, 0.9], [0, 1, 0], True, 0.9),  # a plus group that does not breed
        ([0.1, 0.0, 0.9], [0, 1, 5], True, 0.9),  # or is never reached
        ([0.5, 0.5], [0, 0], False, 0),
        ([1e-12, 0.9], [0, 1], True, 0.9 + 1e-12),
        ([0.2] * 2001, [0] * 2000 + [1], False, 0.2),  # l_x underflows
        ([0.9] * 1001, [0] + [1] * 1000, False, 1.8),
        ([0.01] + [0.3] * 2000, [0] + [1] * 2000, False, 0.31),  # z^x overflows on the way
    ],
)
def test_awkward_schedules_have_their_closed_form(survival, fecundity, plus, lam):
    assert leslie.dominant_eigenvalue(LifeHistory(survival, fecundity, plus_group=plus)) == approx(lam, rel=1e-12)


def test_no_fishing_is_enough_where_the_unfished_ages_replace_themselves():
    assert leslie.solve_fishing_mortality(small_shark(first_year_survival=0.78), from_age=5) == np.inf


def test_no_solution_is_an_error_for_one_and_nan_in_a_batch():
    life = small_shark(first_year_survival=0.78)
    with pytest.raises(InputError, match="already below"):
        leslie.solve_fishing_mortality(life, 1.0)
    with pytest.warns(PlausibilityWarning, match=r"already below it \(1 of 2"):
        assert np.isnan(leslie.solve_fishing_mortality(life, [0, 1.0])).tolist() == [False, True]


def test_an_assumed_first_year_survival_is_called_an_upper_bound():
    with pytest.warns(PlausibilityWarning, match="upper bound"):
        growth_rate(small_shark())


def test_an_egg_layer_without_fecundity_says_what_is_missing():
    for function in (growth_rate, leslie.leslie_matrix, leslie.density.upper_bound):
        with pytest.raises(InputError, match="needs fecundity"):
            function(skate())


def test_an_egg_layers_s0_above_1_is_reported_as_the_least_fecundity():
    with pytest.warns(PlausibilityWarning, match="at least 24.9 female eggs"):
        leslie.solve_first_year_survival(skate(fecundity=10, egg_survival=0.5), 0.41)


def test_a_barren_plus_group_that_follows_s0_can_set_the_rate_itself():
    life = LifeHistory([0.5, 0.5, 0.5], [0, 0.1, 0], plus_group=True, follows_first_year={2: 0.5})
    assert leslie.solve_first_year_survival(life, np.log(0.45)) == approx(0.4)
