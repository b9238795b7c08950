import json

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import least_squares
from species import skate, undoubted

from leslie import Fishing, InputError, Logistic, PlausibilityWarning, field, project, rmax

GROWTH = {"linf": 166.3, "k": 0.14, "lc": 50}
SPAWNERS, RECRUITS = [10, 20, 40, 60, 80], [14, 22, 35, 36, 41]


def test_the_worked_count_based_estimate():
    fit = field.count_growth([100, 90, 95, np.nan, 80, 84, 70])
    assert (fit.mu, fit.variance, fit.standard_error) == pytest.approx((-0.059446, 0.010802, 0.04243), abs=5e-6)
    assert fit.extinction_probability([20, 50, np.inf], 10) == pytest.approx([0.06708, 0.94074, 1], abs=1e-5)
    assert fit.mean_time_to_extinction(10) == pytest.approx(32.73, abs=0.005)
    assert field.extinction_probability(np.inf, mu=0.02, variance=0.04, current=100, threshold=20) == pytest.approx(0.2)
    assert field.extinction_probability([4, 5], mu=-0.5, variance=1e-6, current=100, threshold=10) == pytest.approx(
        [0, 1]
    )


def test_popbios_count_based_values(data):
    case = json.loads((data / "matrices" / "count_pva.json").read_text())
    fit, expected = field.count_growth(case["counts"], case["years"]), case["expected"]
    assert (fit.mu, fit.variance) == pytest.approx((expected["mu"]["value"], expected["sig2"]["value"]), rel=1e-9)
    for name, given in case["cases"].items():
        found = field.extinction_probability(
            np.arange(1, 51), mu=given["mu"], variance=given["sig2"], current=given["Nc"], threshold=given["Ne"]
        )
        np.testing.assert_allclose(found, expected[f"extinction_cdf_{name}"]["value"], rtol=1e-8, atol=1e-14)


def test_mean_lengths_follow_the_worked_example_and_give_their_mortalities_back():
    found = field.predicted_mean_length([5, 10, 13, 15, 20], [0.2, 0.5, 0.3], [10, 15], **GROWTH)
    assert found == pytest.approx([97.8882, 97.8882, 89.4189, 82.4918, 83.5084], abs=1e-4)
    lengths = field.predicted_mean_length(np.arange(30), [0.2, 0.5, 0.3], [9.4, 17.8], **GROWTH)
    lengths[12] = np.nan
    with pytest.warns(PlausibilityWarning, match="recruitment as constant"):
        fit = field.mean_length_mortality(lengths, **GROWTH, natural_mortality=0.18)
    assert fit.fishing_mortality + fit.change_years == pytest.approx([0.02, 0.32, 0.12, 9.4, 17.8], abs=1e-4)


def test_the_worked_stock_recruitment_curves_and_their_rmax():
    ricker = field.stock_recruitment(SPAWNERS, RECRUITS)
    holt = field.stock_recruitment(SPAWNERS, RECRUITS, curve="beverton_holt")
    assert (ricker.alpha, ricker.beta, holt.alpha, holt.beta) == pytest.approx(
        (1.5343, 0.014388, 1.8655, 0.032763), rel=5e-5
    )
    rate = field.rmax_from_recruits(
        ricker, age_at_maturity=3, natural_mortality=0.2, spawners_per_recruit=4 / ricker.alpha
    )
    assert rate.annual_spawners_per_spawner == pytest.approx(0.7251, abs=5e-5)
    assert (
        rate.lower
        < rate.rmax
        == pytest.approx(
            rmax.from_spawners_per_spawner(age_at_maturity=3, spawners_per_spawner=0.725077, natural_mortality=0.2)
        )
    )


@pytest.mark.parametrize("n", [13, 16])
def test_median_intervals_are_those_of_a_plain_bootstrap(n):
    values = np.random.default_rng(n).lognormal(size=n)
    found = field.group_medians(values, seed=1, resamples=100_000).iloc[0]
    plain = stats.bootstrap((values,), np.median, method="percentile", n_resamples=100_000, rng=2).confidence_interval
    assert (found["lower"], found["upper"]) == pytest.approx(tuple(plain), rel=0.02)


def test_the_mixed_model_finds_an_interaction_among_populations_of_species():
    random, species = np.random.default_rng(4), np.repeat(np.arange(40), 3)
    family, mass = species // 5, random.lognormal(size=120)
    logs = (
        np.where(family < 4, -0.1, -0.5) * np.log(mass)
        + random.normal(0, 0.5, 8)[family]
        + random.normal(0, 0.3, 40)[species]
        + random.normal(0, 0.1, 120)
    )
    model = field.mixed_model(
        np.exp(logs),
        mass,
        classes=np.where(family < 4, "fish", "mammal"),
        taxonomy={"family": family, "species": species % 5},
    )
    assert (model.coefficients["trait"], model.coefficients["trait:class[mammal]"]) == pytest.approx(
        (-0.1, -0.4), abs=0.06
    )
    assert model.tests["interaction"]["p_value"] < 1e-6
    assert (model.standard_deviations["species"], model.standard_deviations["residual"]) == pytest.approx(
        (0.3, 0.1), rel=0.3
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: field.trend([1, 2]), "too few points"),
        (lambda: field.trend([1, 2, 3], [2000, 2001, 2001]), "2001 is repeated"),
        (lambda: field.trend([1, -2, 3, 4]), "must not be negative"),
        (lambda: field.trend([1, 0, 3, 4]), "zero in 1"),
        (lambda: field.trend([1, 2, 3], from_year=7), "holds no year"),
        (lambda: field.mean_length_mortality([90, 170, 80], **GROWTH), "year 1 is 170"),
        (lambda: field.mean_length_mortality([90, 85, 80], changes=1, **GROWTH), "too few points"),
        (lambda: field.equilibrium_mortality(40, **GROWTH), "between lc"),
        (lambda: field.stock_recruitment(SPAWNERS, [50, 40, 45, 30, 20], curve="beverton_holt"), "does not converge"),
        (lambda: field.stock_recruitment(SPAWNERS, [0, 1, 2, 3, 4]), "above 0"),
        (lambda: field.fit_index(skate(), [1, 2, 3]), "too few points"),
        (lambda: field.fit_index(skate(), np.arange(1, 9), fishing=Fishing([0.1, 0.2])), "needs 7"),
    ],
)
def test_bad_field_data_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def trajectory(r, capacity, initial, years=39):
    return project(
        skate(), years=years, initial=initial, density=Logistic(r, capacity), fishing=Fishing(0.05)
    ).total.values


def test_the_direct_fit_and_its_profile_match_a_general_optimiser():
    index = trajectory(0.3, 7, 0.3) * np.random.default_rng(1).lognormal(0, 0.2, 40)
    fit = field.fit_index(skate(), index, fishing=Fishing(0.05))

    def best(**held):
        def residuals(x):
            return np.log(trajectory(**dict(zip(("r", "capacity", "initial"), np.exp(x), strict=True)) | held) / index)

        return least_squares(residuals, np.log([0.3, 7, 0.3]), xtol=1e-12)

    free = best()
    assert (fit.r_intrinsic, fit.carrying_capacity, fit.initial) == pytest.approx(np.exp(free.x), rel=1e-4)
    for held in (
        {"r": fit.lower},
        {"r": fit.upper},
        {"capacity": fit.carrying_capacity_upper},
        {"initial": fit.initial_lower},
    ):
        assert best(**held).cost / free.cost - 1 == pytest.approx(stats.t.ppf(0.975, 37) ** 2 / 37, rel=0.02)


def test_the_direct_fits_intervals_cover_the_truth():
    random, truth = np.random.default_rng(2), trajectory(0.3, 7, 1.5)
    with undoubted():
        fits = [
            field.fit_index(skate(), truth * random.lognormal(0, 0.25, 40), fishing=Fishing(0.05)) for _ in range(150)
        ]
    assert 0.90 <= np.mean([fit.lower <= 0.3 <= fit.upper for fit in fits]) <= 0.98


def test_a_series_that_never_levels_off_gives_no_k():
    with pytest.warns(PlausibilityWarning, match="cannot identify"):
        fit = field.fit_index(skate(), np.exp(0.2 * np.arange(15)) * np.random.default_rng(3).lognormal(0, 0.05, 15))
    assert np.isnan(fit.carrying_capacity) and fit.lower < 0.2 < fit.upper
