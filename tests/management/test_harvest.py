import math

import numpy as np
import pytest
import xarray as xr
from species import lemon_shark, skate, small_shark, undoubted

import leslie
from leslie import (
    Allee,
    BevertonHolt,
    Fishing,
    Logistic,
    Noise,
    PlausibilityWarning,
    Ricker,
    ThetaLogistic,
    growth_rate,
    management,
    project,
)
from leslie._core.execution import uncompiled

LOW_DENSITY = small_shark(first_year_survival=0.519141083)
EGGS = small_shark(fecundity=20, egg_survival=0.5, first_year_survival=0.2, plus_group=True)
LOGISTIC = Logistic(0.15, 1000)


def test_with_f_on_every_year_of_life_extinction_comes_at_r_intrinsic():
    for life in (skate(), small_shark()):
        assert management.extinction_fishing_mortality(life, LOGISTIC) == pytest.approx(0.15)
        rates = np.array([0, 0.05, 0.149, 0.15, 0.3])
        np.testing.assert_allclose(
            management.equilibrium(life, LOGISTIC, Fishing(rates)).abundance, 1000 * np.maximum(1 - rates / 0.15, 0)
        )


@pytest.mark.parametrize(
    "life", [small_shark(), EGGS, small_shark(follows_first_year={1: 0.5}, first_year_survival=0.4)]
)
@pytest.mark.parametrize(
    "density",
    [LOGISTIC, Allee(0.15, 1000, 20), BevertonHolt(0.15, 1000), BevertonHolt(0.15, 1000, acts_on="fecundity")],
)
@pytest.mark.parametrize("fishing", [Fishing(0.05), Fishing(0.07, from_age=2)])
def test_the_equilibrium_is_where_a_projection_settles_and_as_fast(life, density, fishing):
    level = management.equilibrium(life, density, fishing)
    run = project(life, years=1500, initial=900, density=density, fishing=fishing, by_age=True)
    gap = run.total.values - run.total.values[-1]
    assert (float(level.abundance), float(level.catch)) == pytest.approx((float(run.total[-1]), float(run.catch[-2])))
    assert float(level.return_multiplier) == pytest.approx(gap[121] / gap[120], abs=2e-3)


def test_other_responses_follow_their_closed_forms():
    assert management.extinction_fishing_mortality(small_shark(), Allee(0.15, 1000, 40)) == pytest.approx(0.15 * 0.8**2)
    assert management.extinction_fishing_mortality(small_shark(), Ricker(0.15, 1000)) == pytest.approx(0.15)
    assert management.extinction_fishing_mortality(
        small_shark(), ThetaLogistic(0.15, 1000, 2, max_first_year_survival=0.207626920 * 1.0000001)
    ) == pytest.approx(0, abs=1e-7)


def test_an_unstable_equilibrium_gets_a_warning():
    with pytest.warns(PlausibilityWarning, match="unstable"):
        assert not management.equilibrium(small_shark(fecundity=200, survival=np.exp(-0.5)), Logistic(0.8, 1000)).stable


def test_f_msy_has_the_highest_equilibrium_catch_for_each_of_a_batch():
    density = Logistic(xr.DataArray([0.1, 0.15], dims="stock"), 1000)
    best = management.maximum_yield(small_shark(), density, from_age=2)
    curve = management.equilibrium(
        small_shark(), density, Fishing(xr.DataArray(rates := np.linspace(0, 0.2, 201), {"F": rates}), from_age=2)
    ).catch
    np.testing.assert_allclose(best.fishing_mortality, curve.idxmax("F"), atol=6e-4)
    assert (best.catch >= curve.max("F")).all()
    with pytest.warns(PlausibilityWarning, match="infinite"):
        assert management.maximum_yield(small_shark(), LOGISTIC, from_age=9).fishing_mortality == np.inf


def test_the_age_limits_are_the_edges_of_the_slot_map():
    rates = management.slot_map(small_shark(), 0.4, r_intrinsic=0.15)
    assert float(rates.sel(from_age=2, to_age=7)) == pytest.approx(
        growth_rate(LOW_DENSITY, Fishing(0.4, from_age=2, to_age=7))
    )
    youngest = management.youngest_age_at_first_capture(small_shark(), np.array([0.1, 0.4]), r_intrinsic=0.15)
    assert youngest.tolist() == [0, np.argmax(rates.sel(to_age=12).values >= 0)]
    oldest = management.oldest_age_at_last_capture(small_shark(), np.array([0.1, 0.4]), from_age=1, r_intrinsic=0.15)
    assert oldest.tolist() == [np.inf, np.flatnonzero(rates.sel(from_age=1).values >= 0).max()]


def test_a_limit_from_r_conditional_says_where_it_holds():
    with pytest.warns(PlausibilityWarning, match="only at the density"):
        rate = management.critical_fishing_mortality(LOW_DENSITY, from_age=3, to_age=9)
    assert growth_rate(LOW_DENSITY, Fishing(rate, from_age=3, to_age=9)) == pytest.approx(0, abs=1e-12)


def test_the_spawning_potential_ratio_is_the_ratio_of_lifetime_births():
    ages = np.arange(4, 13)
    expected = np.sum(0.78**ages * np.exp(-0.2 * (ages - 2))) / np.sum(0.78**ages)
    assert management.spawning_potential_ratio(small_shark(), Fishing(0.2, from_age=2)) == pytest.approx(expected)


def test_hoenig_and_grubers_curve_meets_adult_survival_at_the_upper_bound():
    curve = management.hoenig_gruber_curve(lemon_shark(), [0, 0.03, 0.0596709499])
    assert curve.first_year_survival.values == pytest.approx([0.4391428019, 0.6200582400, 0.85])
    assert float(curve.upper_limit) == pytest.approx(0.0596709499)


def test_the_rebuilding_f_gives_its_probability_in_fresh_random_years():
    shared = {"initial": 200, "years": 25, "noise": Noise(recruitment_sd=0.4), "replicates": 4000}
    found = management.rebuilding_fishing_mortality(
        small_shark(), LOGISTIC, target=500, probability=0.8, seed=1, **shared
    )
    with undoubted():
        ends = project(
            small_shark(), density=LOGISTIC, fishing=Fishing(found.fishing_mortality), seed=2, **shared
        ).total.sel(year=25)
    assert float((ends >= 500).mean()) == pytest.approx(0.8, abs=5 * found.standard_error)
    with pytest.warns(PlausibilityWarning, match="even with no fishing"):
        assert np.isnan(
            leslie.management.rebuilding_fishing_mortality(
                small_shark(), LOGISTIC, target=500, years=2, initial=10
            ).fishing_mortality
        )


@pytest.mark.parametrize("limit", ["fishing_mortality", "catch"])
def test_projecting_only_the_undecided_trajectories_finds_the_same_limit(limit, monkeypatch):
    def found():
        return getattr(management, f"rebuilding_{limit}")(
            small_shark(age_at_maturity=np.array([3, 4, 5])),
            Logistic(0.12, 1000),
            target=np.array([450, 500, 520]),
            years=20,
            initial=300,
            probability=0.7,
            noise=Noise(recruitment_sd=0.2),
            replicates=400,
            seed=1,
        )

    with uncompiled(), undoubted():
        quick = found()
        monkeypatch.setattr(management.rebuilding, "_MANY_TRAJECTORIES", math.inf)
        whole = found()
    assert getattr(quick, limit) == pytest.approx(getattr(whole, limit), rel=1e-3)
    assert 0.7 <= quick.probability < 0.702
