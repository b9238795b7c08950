import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats
from species import small_shark

import leslie
from leslie import Fishing, InputError, LifeHistory, Logistic, Noise, RandomMatrices, project

LIFE = small_shark(first_year_survival=0.3)
ANNUAL = LifeHistory([0.5, 0], [0, 2])


@pytest.mark.filterwarnings("ignore:recruitment noise takes first-year survival")
def test_with_no_variance_it_is_the_deterministic_run():
    common = {"years": 40, "initial": 100, "density": Logistic(0.15, 1000), "fishing": Fishing(0.05)}
    noisy = project(LIFE, **common, noise=Noise(recruitment_sd=[0, 0.5], survival_sd=[0, 0.5]), seed=1)
    assert_allclose(noisy.total[0], project(LIFE, **common).total, rtol=1e-12)


@pytest.mark.filterwarnings("ignore:recruitment noise takes first-year survival")
def test_recruitment_noise_is_a_stationary_lognormal_autoregression():
    run = project(
        ANNUAL, years=6, initial=1, noise=Noise(recruitment_sd=0.4, autocorrelation=0.6), replicates=100_000, seed=1
    )
    deviates = (leslie.r_achieved(run).values + 0.08) / 0.4
    assert all(stats.kstest(deviates[:, year], "norm").pvalue > 1e-3 for year in (0, 5))
    assert_allclose(np.corrcoef(deviates.T)[0], 0.6 ** np.arange(6), atol=0.012)
    assert abs(np.corrcoef(deviates[1:, 0], deviates[:-1, 0])[0, 1]) < 0.012


def test_survival_noise_is_normal_on_the_logit_and_catastrophes_come_at_their_rate():
    adults = LifeHistory([0, 0.8], [0, 0], plus_group=True)
    common = {"years": 1, "initial_by_age": [1], "replicates": 50_000, "seed": 2}
    survival = project(adults, noise=Noise(survival_sd=0.5), **common).total[:, 1]
    assert stats.kstest(np.log(survival / (1 - survival)), "norm", args=(np.log(4), 0.5)).pvalue > 1e-3
    struck = project(ANNUAL, noise=Noise(catastrophe_probability=0.1, catastrophe_survival=0.25), **common).total[:, 1]
    assert set(struck.values) == {0.25, 1}
    assert float((struck < 1).mean()) == approx(0.1, abs=0.005)


@pytest.mark.parametrize("size", [3, 40, 1000, 10**7, 10**13])
def test_survivors_are_binomial_and_recruits_poisson(size):
    life = LifeHistory([0.5, 0.7, 0], [0, 1.5, 0])
    run = project(
        life, years=1, initial_by_age=[size, 0], noise=Noise(demographic=True), replicates=50_000, seed=3, by_age=True
    )
    rng = np.random.default_rng(0)
    for counts, peer in zip(
        run.abundance[:, 1].values.T, (rng.poisson(0.75 * size, 50_000), rng.binomial(size, 0.7, 50_000)), strict=True
    ):
        assert (counts % 1 == 0).all()
        assert stats.ks_2samp(counts, peer, method="asymp").pvalue > 1e-3


@pytest.mark.parametrize("life", [LIFE, small_shark(first_year_survival=0.6, egg_survival=0.5, plus_group=True)])
def test_the_demographic_mean_is_the_matrix_projection(life):
    totals = project(life, years=15, initial=30, noise=Noise(demographic=True), replicates=20_000, seed=4).total
    error = totals.std("replicate") / np.sqrt(20_000)
    assert (abs(totals.mean("replicate") - project(life, years=15, initial=30).total) <= 4 * error + 1e-9).all()


def test_extinction_is_that_of_a_branching_process():
    run = project(
        LifeHistory([0.5, 0], [0, 3]), years=30, initial=1, noise=Noise(demographic=True), replicates=40_000, seed=5
    )
    risk, chance = leslie.quasi_extinction(run, 1), 0.0
    for year in range(1, 31):
        chance = np.exp(1.5 * (chance - 1))
        assert float(risk.probability[year]) == approx(chance, abs=4 * float(risk.standard_error[year]))


@pytest.mark.filterwarnings("ignore:recruitment noise takes first-year survival")
def test_a_seed_gives_the_same_numbers_on_any_number_of_threads():
    def run(threads, replicates=5000, seed=7):
        leslie.set_threads(threads)
        try:
            noise = Noise(recruitment_sd=0.5)
            return project(
                LIFE, years=30, initial=100, density=Logistic(0.15, 1000), noise=noise, replicates=replicates, seed=seed
            ).total.values
        finally:
            leslie.set_threads(None)

    assert_array_equal(run(1), run(3))
    assert_array_equal(run(1)[:21], run(2, replicates=21))
    assert not np.isin(run(1, seed=8)[:, -1], run(1)[:, -1]).any()


def test_hudsonia_matches_popbio(data):
    case = json.loads((data / "matrices" / "stochastic.json").read_text())
    expected, choice = case["expected"], RandomMatrices(case["matrices"], case["probabilities"])
    growth = leslie.stochastic_growth_rate(choice, seed=1)
    assert growth.tuljapurkar == approx(expected["log_growth_tuljapurkar"]["value"], rel=1e-9)
    assert np.exp(growth.deterministic) == approx(expected["lambda_mean_matrix"]["value"], rel=1e-9)
    for peer in (expected["log_growth_simulated"], expected["log_growth_simulated_long"]):
        assert growth.simulated == approx(
            peer["value"], abs=4 * np.hypot(peer["standard_error"], growth.standard_error)
        )
    run = project(choice, years=50, initial_by_age=case["initial"], weights=case["weights"], replicates=50_000, seed=1)
    risk, peer = (
        leslie.quasi_extinction(run.weighted_total, case["threshold"]).isel(year=slice(1, None)),
        expected["quasi_extinction"],
    )
    assert (
        abs(risk.probability - peer["value"])
        <= 4 * np.hypot(risk.standard_error.values, peer["standard_error"]) + 3 / 50_000
    ).all()


@pytest.mark.parametrize(
    "noise",
    [
        Noise(recruitment_sd=0.2, autocorrelation=0.6),
        Noise(survival_sd=0.2, autocorrelation=0.5),
        Noise(catastrophe_probability=0.05, catastrophe_survival=0.7),
    ],
)
def test_tuljapurkars_approximation_agrees_with_simulation_for_small_noise(noise):
    growth = leslie.stochastic_growth_rate(LIFE, noise=noise, replicates=20_000, seed=1)
    effect = abs(growth.tuljapurkar - growth.deterministic)
    assert effect > 10 * growth.standard_error
    assert growth.simulated == approx(growth.tuljapurkar, abs=4 * growth.standard_error + 0.03 * effect)


def test_the_decline_over_three_generations_counts_the_mature():
    life = LIFE.with_first_year_survival(leslie.solve_first_year_survival(LIFE, -0.02))
    run = project(life, years=40, initial=100, weights=life.maturity)
    assert leslie.three_generation_decline(run, 11.428) == approx(0.496, abs=5e-4)
    with pytest.raises(InputError, match="only 40"):
        leslie.three_generation_decline(run, 20)
