import tracemalloc

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from reference import FORMS, random_batch
from species import lemon_shark, skate, small_shark, undoubted

import leslie
from leslie import Fishing, InputError, LifeHistory, Logistic, PlausibilityWarning, project

SELECTIVITY = np.array([0, 0.1, 0.5, 1, 1, 1, 0.7, 0.4])


def test_skate_recovery():
    run = project(
        skate(), years=50, initial=87.5, density=Logistic(0.41 / 0.9125, 1000), fishing=Fishing([0, 0.05, 0.2])
    )
    expected = [
        [131.846556, 184.679101, 386.114640, 744.267182, 979.204093, 999.988997],
        [125.416324, 168.813204, 330.444125, 630.399809, 858.157046, 888.715939],
        [107.946830, 128.655675, 198.430970, 335.804800, 498.695298, 554.471709],
    ]
    assert_allclose(run.total.sel(year=[1, 2, 5, 10, 20, 50]), expected, atol=1e-6)
    assert leslie.years_to_reach(run, 500).values.tolist() == [7, 8, 21]
    assert leslie.years_to_reach(run, [87, 900, 900]).values.tolist() == [0, np.inf, np.inf]
    low = leslie.r_achieved(run)[0] / (1 - run.total[0] / 1000)
    assert low.sel(year=[1, 10]).values == approx([0.39, 0.24], abs=0.005)


@pytest.mark.parametrize(
    ("fishing", "expected"),
    [
        (None, [104.602786, 153.719089, 555.402966, 927.296491]),
        (Fishing(0.03), [101.511306, 115.486460, 188.511404, 280.977018]),
        (Fishing(0.03, from_age=3), [102.975450, 122.830751, 238.908879, 386.305188]),
    ],
)
def test_lemon_shark_recovery(fishing, expected):
    run = project(lemon_shark(), years=100, initial=100, density=Logistic(0.05, 1000), fishing=fishing)
    assert_allclose(run.total.sel(year=[1, 10, 50, 100]), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("density", "expected"),
    [
        (Logistic(0.15, 1000), [181.672058, 281.349156, 650.482915]),
        (leslie.ThetaLogistic(0.15, 1000, 2), [191.344449, 362.182479, 816.010189]),
        (leslie.Allee(0.15, 1000, 20), [169.488858, 245.654424, 629.623312]),
        (leslie.BevertonHolt(0.15, 1000), [166.924830, 261.847000, 604.646020]),
        (leslie.Ricker(0.15, 1000), [173.984294, 295.603000, 738.884047]),
    ],
)
def test_each_density_response(density, expected):
    run = project(small_shark(), years=50, initial_by_age=[10] * 12, density=density, fishing=Fishing(0.05))
    assert_allclose(run.total.sel(year=[1, 10, 50]), expected, atol=1e-6)
    for life in (small_shark(), small_shark(egg_survival=0.5, plus_group=True)):
        assert_allclose(project(life, years=20, initial=1000, density=density).total, 1000)


def test_first_catch():
    run = project(
        small_shark(),
        years=1,
        initial_by_age=[10] * 12,
        density=Logistic(0.15, 1000),
        fishing=Fishing(0.05),
        by_age=True,
    )
    assert float(run.catch[0]) == approx(5.187426, abs=1e-6)


@pytest.mark.parametrize("size", [1, 15, 16, 17, 33])
@pytest.mark.parametrize("form", FORMS)
def test_kernel_matches_the_dense_reference(size, form):
    life, members = random_batch(size, **form)
    r = np.linspace(0.05, 0.3, size)
    run = project(life, years=4, initial=200, density=Logistic(r, 1000), fishing=Fishing(0.1))
    assert_allclose(run.total, [m.project(4, 200, r[i], 1000, 0.1)[0] for i, m in enumerate(members)], rtol=1e-10)
    free = project(life, years=70, initial=200, fishing=Fishing(0.1, selectivity=SELECTIVITY))
    assert_allclose(free.total, [m.project(70, 200, rate=0.1, selectivity=SELECTIVITY)[0] for m in members], rtol=1e-10)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "ages", [{}, {"from_age": 0}, {"from_age": 2, "to_age": 5}, {"from_age": 7}, {"selectivity": SELECTIVITY}]
)
def test_fishing_by_year_with_a_cap_matches_the_dense_reference(form, ages):
    life, members = random_batch(2, **form)
    rates = np.array([0.3, 0, 0.1, 0.5, 0.2])
    fishing = Fishing(xr.DataArray(rates, {"year": np.arange(1990, 1995)}), **ages)
    chosen = (
        ages.get("selectivity", (np.arange(8) >= ages.get("from_age", 0)) & (np.arange(8) <= ages.get("to_age", 9)))
        if ages
        else None
    )
    totals, catches, first_years = zip(
        *(m.project(5, 100, 0.4, 1000, rates, chosen, cap=0.3) for m in members), strict=True
    )
    for by_age in (False, True):
        run = project(
            life,
            years=5,
            initial=100,
            density=Logistic(0.4, 1000, max_first_year_survival=0.3),
            fishing=fishing,
            by_age=by_age,
        )
        assert_allclose(run.total, totals, rtol=1e-10)
    assert run.year.values.tolist() == list(range(1990, 1996))
    assert_allclose(run.catch[:, :-1], catches, rtol=1e-10)
    assert_allclose(run.S0[:, :-1], first_years, rtol=1e-10)
    assert_allclose(run.abundance.sel(age=slice(1, None)).sum("age"), totals, rtol=1e-10)


def test_any_parameter_may_change_by_year():
    survival, capacity = [0.78, 0.6, 0.9], [1000, 500, 800]
    life = small_shark(survival=xr.DataArray(survival, dims="year"))
    run = project(
        life,
        years=3,
        initial_by_age=[10] * 12,
        density=Logistic(0.05, xr.DataArray(capacity, dims="year")),
        by_age=True,
    )
    for year in range(3):
        step = project(
            small_shark(survival=survival[year]),
            years=1,
            initial_by_age=run.abundance[year],
            density=Logistic(0.05, capacity[year], baseline=small_shark()),
        )
        assert float(step.total[1]) == approx(float(run.total[year + 1]))
    with pytest.raises(InputError, match="it must have 5"):
        project(life, years=5, initial=1, density=Logistic(0.05, 10))


@given(st.floats(0.05, 0.4), st.floats(0, 0.95), st.booleans())
def test_k_times_one_minus_f_over_r_is_a_fixed_point(r, share, eggs):
    level = 1000 * (1 - share)
    with undoubted():
        run = project(
            skate() if eggs else lemon_shark(),
            years=15,
            initial=level,
            density=Logistic(r, 1000),
            fishing=Fishing(r * share),
        )
    assert_allclose(run.total, level, rtol=1e-9)


def test_extinction_comes_at_f_equal_to_r_intrinsic():
    run = project(
        small_shark(), years=100_000, initial=500, density=Logistic(0.15, 1000), fishing=Fishing([0.149, 0.151])
    )
    assert run.total[:, -1].values == approx([1000 / 150, 0], abs=1e-6)


def test_compensation_in_fecundity_leaves_s0_and_scales_the_eggs():
    life = small_shark(egg_survival=0.5, first_year_survival=0.4)
    start = [50] + [10] * 12
    run = project(life, years=1, initial_by_age=start, density=Logistic(0.15, 1000, acts_on="fecundity"), by_age=True)
    product = leslie.solve_recruitment_product(life, 0.15 * (1 - 120 / 1000))
    assert run.abundance[1, :2].values == approx([90 * product / 0.4, 50 * 0.4])


def test_far_above_capacity_a_plus_group_gets_no_recruits():
    run = project(small_shark(plus_group=True), years=2, initial=1e6, density=Logistic(0.15, 10))
    assert_allclose(run.total, [1e6, 0.78e6, 0.78**2 * 1e6])


def test_one_age_class_with_a_plus_group():
    assert_allclose(
        project(LifeHistory([0.5, 0.8], [0, 1], plus_group=True), years=3, initial=1).total, 1.3 ** np.arange(4)
    )


def test_overflow_warns_and_stays_infinite():
    with pytest.warns(PlausibilityWarning, match="overflows in year"):
        assert project(small_shark(first_year_survival=0.7), years=5000, initial=1).total[-1] == np.inf


def test_an_impossible_s0_is_doubted():
    with pytest.warns(PlausibilityWarning, match="above 1"):
        project(lemon_shark(), years=5, initial=1, density=Logistic(0.08, 1000))


def test_without_fecundity_the_catch_works_and_age_0_says_what_is_missing():
    with pytest.warns(PlausibilityWarning, match="need fecundity"):
        run = project(skate(), years=2, initial=1, density=Logistic(0.4, 10), fishing=Fishing(0.1), by_age=True)
    assert run.catch[0] > 0 and run.abundance.sel(age=0).isnull().all()
    with pytest.raises(InputError, match="needs fecundity"):
        project(skate(), years=2, initial=1, density=Logistic(0.4, 10, max_first_year_survival=0.5))


def test_a_result_too_big_for_memory_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"GB.*leave out by_age"):
        project(small_shark(), years=100_000, initial=np.ones(1_000_000), density=Logistic(0.1, 10), by_age=True)


def test_a_shared_schedule_is_not_copied_for_each_member():
    density = Logistic(np.linspace(0.05, 0.15, 200_000), 1000)
    project(small_shark(), years=1, initial=1, density=Logistic(0.1, 10))
    tracemalloc.start()
    run = project(small_shark(), years=10, initial=100, density=density)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.25 * run.total.nbytes


def test_the_aggregate_model_settles_at_the_same_level():
    run = leslie.project_aggregate(
        r_intrinsic=0.4, carrying_capacity=1000, initial=50, years=200, fishing_mortality=[0, 0.1]
    )
    assert run.total[:, 1].values == approx(50 * np.exp(0.38 - np.array([0, 0.1])))
    assert run.total[:, -1].values == approx([1000, 750])


def test_plain_matrices_project_from_a_total_or_by_year():
    a, b = np.array([[0, 2], [0.5, 0.75]]), np.array([[0, 1], [0.2, 0.5]])
    assert_allclose(project(a, years=3, initial=10).total, 10 * np.linalg.eigvals(a).max() ** np.arange(4))
    run = project(xr.DataArray([a, b], dims=("year", "to", "from")), years=2, initial_by_age=[1, 2], by_age=True)
    assert_allclose(run.abundance[-1], b @ a @ [1, 2])
