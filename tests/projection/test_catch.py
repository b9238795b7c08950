import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from species import skate, small_shark

from leslie import Catch, Fishing, InputError, LifeHistory, Logistic, Noise, growth_rate, management, project
from leslie._simd.compiling import uncompiled

DENSITY = Logistic(0.15, 1000)
DOME = [0, 0.5, 1, 1, 0.5] + [0.2] * 8


def under(fishing, years=50, **more):
    return project(small_shark(), years=years, initial_by_age=[10] * 12, density=DENSITY, fishing=fishing, **more)


@pytest.mark.parametrize(
    ("catch", "totals", "rate", "year", "shortfall"),
    [
        (Catch(8), [184.537016, 318.091967], 0.07814512, 0, 0),
        (Catch(40), [158.994836, 0.000726990], 0.46659216, 5, 11.647771),
        (Catch(60, selectivity=DOME, weights=np.arange(13)), [180.365549, 88.326783], 0.34346204, 14, 20.616960),
    ],
)
def test_the_reference_values(catch, totals, rate, year, shortfall):
    run = under(catch)
    assert run.total.values[[1, 10]] == approx(totals, rel=1e-6)
    assert float(run.fishing_mortality[0]) == approx(rate, abs=1e-8)
    assert np.argmax(run.shortfall.values > 0) == year
    assert float(run.shortfall[year]) == approx(shortfall, abs=1e-6)
    assert (run.total >= 0).all() and run.shortfall[-1].isnull()


@pytest.mark.filterwarnings("ignore:recruitment noise takes first-year survival")
def test_the_year_runs_as_it_would_under_that_fishing_mortality_whatever_the_noise():
    noise = {"noise": Noise(recruitment_sd=0.5, survival_sd=0.3, demographic=True), "seed": 3, "replicates": 20}
    with uncompiled():
        caught = under(Catch(9), 8, **noise)
        noise["replicates"] = None
        fished = under(Fishing(caught.fishing_mortality[:, :-1], from_age=1), 8, **noise)
    assert_array_equal(caught.total, fished.total)


def test_what_is_taken_and_what_falls_short_add_up_to_the_catch():
    run = under(Catch([0, 30, 90, 1e9], weights=np.arange(1, 13)), by_age=True, weights=np.arange(13))
    assert_allclose((run.weighted_catch + run.shortfall)[:, :-1].T, [[0, 30, 90, 1e9]] * 50, rtol=1e-12)
    assert run.fishing_mortality.max() == 3 and not run.fishing_mortality[0, :-1].any()


def test_a_member_does_not_depend_on_its_neighbours():
    amounts = np.linspace(0, 40, 37)
    together = under(Catch(amounts))
    for position in (0, 17, 36):
        assert_array_equal(together.total[position], under(Catch(amounts[position])).total)


@pytest.mark.parametrize("survival", [[0.5, 1.0, 1.0], [0.5, 0.8, 0.0]])
def test_an_age_where_none_or_all_die_naturally_gives_its_catch(survival):
    life = LifeHistory(survival, [0, 1, 2])
    run = project(life, years=1, initial_by_age=[100, 50], fishing=Catch(20), by_age=True)
    assert float(run.catch[0]) == approx(20, rel=1e-12)


def test_an_empty_sea_falls_short_by_the_whole_catch():
    run = project(skate(), years=2, initial=0, density=DENSITY, fishing=Catch(5))
    assert run.shortfall.values[:2].tolist() == [5, 5] and not run.total.any()


def test_a_lazy_catch_stays_lazy():
    pytest.importorskip("dask")
    amounts = xr.DataArray(np.linspace(0, 40, 6), dims="quota")
    weights = xr.DataArray(np.arange(1.0, 13), {"age": np.arange(1, 13)})
    lazy = under(Catch(amounts.chunk(4), weights=weights))
    assert lazy.shortfall.chunks is not None
    xr.testing.assert_allclose(lazy.compute(scheduler="synchronous"), under(Catch(amounts, weights=weights)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Catch(-1), "the catch is -1"),
        (lambda: Catch(1, to_age=0), "must not be below from_age, which is 1"),
        (lambda: under(Catch(1, weights=[1, 2])), "weights has 2 ages"),
        (lambda: growth_rate(small_shark(), Catch(1)), "this needs a rate"),
    ],
)
def test_a_catch_that_makes_no_sense_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("ages", [{}, {"from_age": 11}])
def test_the_rebuilding_catch_is_supplied_and_rebuilds_and_a_larger_one_is_not_or_does_not(ages):
    found = management.rebuilding_catch(small_shark(), DENSITY, target=500, years=30, initial=200, **ages)
    catches = Catch([found.catch, found.catch * 1.001], **ages)
    run = project(small_shark(), years=30, initial=200, density=DENSITY, fishing=catches)
    assert ((run.total[:, -1] >= 500) & (run.shortfall.sum("year") == 0)).values.tolist() == [True, False]
