"""`StageModel` against the reference values of popbio, Rage and mpmtools, and against closed forms."""

import json
import math

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import leslie
from leslie import EachYear, InputError, Noise, PlausibilityWarning, RandomMatrices, StageModel
from leslie._core.quantile_table import QuantileTable

TWO = {
    "names": ["young", "adult"],
    "survival": [[0, 0], ["s_young", "s_adult"]],
    "reproduction": [[0, "births"], [0, 0]],
    "rates": {"s_young": 0.5, "s_adult": 0.8, "births": 1.2},
}


def exact(value):
    return approx(np.array(value, dtype=float), rel=1e-9, abs=1e-12, nan_ok=True)


def values_of(item):
    """Return a reference file without its notes on where each value is from."""
    if not isinstance(item, dict):
        return item
    if "value" in item and "standard_error" not in item:
        return item["value"]
    return {key: values_of(own) for key, own in item.items()}


@pytest.fixture(scope="module")
def reference(data):
    return lambda name: values_of(json.loads((data / "stages" / f"{name}.json").read_text()))


def with_births(formula, **changes):
    return StageModel(**TWO | {"reproduction": [[0, formula], [0, 0]]} | changes)


@pytest.mark.parametrize("species", ["emperor_goose", "hudsonia"])
def test_sensitivities_to_named_rates_are_popbios(reference, species):
    case = reference("vital_rates")["cases"][species]
    found = StageModel(matrix=case["entries"], rates=case["rates"]).analyze()
    assert found.matrix.values == exact(case["expected"]["A"])
    assert float(found.dominant_eigenvalue) == exact(case["expected"]["lambda"])
    for kind in ("sensitivity", "elasticity"):
        assert found[f"rate_{kind}"].values == exact([case["expected"][kind][name] for name in case["rates"]])


def test_the_gooses_rates_for_a_level_population_are_the_references_up_to_one(reference):
    case = reference("vital_rates")["cases"]["emperor_goose"]
    model = StageModel(matrix=case["entries"], rates=case["rates"])
    for name, expected in case["expected"]["rate_for_lambda_one"].items():
        level = model.rate_for_lambda_one(name)
        # The reference looks only from 0 to 1, and a fecundity above 1 leaves the matrix valid.
        assert level > 1 if expected is None else level == exact(expected)
        assert float(model.with_rates(**{name: level}).analyze().dominant_eigenvalue) == approx(1, abs=1e-12)


def turtle(case, method):
    duration = [math.inf if years is None else years for years in case["duration"]]
    columns = {"duration": duration, "survival": case["survival"], "fecundity": case["maternity"]}
    model = StageModel.from_durations(case["stage"], **columns, method=method)
    return model, [name for name in model.rates if name.startswith("survival_")]


@pytest.mark.parametrize("method", ["asymptotic", "stationary", "flat"])
def test_durations_give_the_matrix_of_mpmtools(reference, method):
    case = reference("stage_durations")["cases"]["crouse_1987"]
    found = turtle(case, method)[0].analyze()
    assert found.matrix.values == exact(case["expected"][f"A_{method}"])
    assert float(found.dominant_eigenvalue) == exact(case["expected"][f"lambda_{method}"])


@pytest.mark.parametrize(("method", "key"), [("asymptotic", "unrolled"), ("stationary", "stationary")])
def test_halving_a_stages_mortality_rebuilds_the_matrix(reference, method, key):
    case = reference("stage_durations")["cases"]["crouse_1987"]
    model, survivals = turtle(case, method)
    found = [model.with_rates(**{name: f"1 - (1 - {name}) / 2"}).analyze().dominant_eigenvalue for name in survivals]
    assert np.array(found) == exact(case["expected"][f"lambda_mortality_halved_{key}"])


def test_the_turtles_elasticities_and_level_survivals_are_those_of_its_ages(reference):
    case = reference("stage_durations")["cases"]["crouse_1987"]
    model, survivals = turtle(case, "asymptotic")
    elasticities = model.analyze().rate_elasticity.sel(rate=survivals).values
    assert elasticities == exact(case["expected"]["survival_elasticity_unrolled"])
    levels = [model.rate_for_lambda_one(name) for name in survivals]
    assert np.array(levels) == exact(case["expected"]["survival_for_lambda_one_unrolled"])


def test_a_last_stage_that_ends_is_a_leslie_matrix_with_no_plus_group():
    model = StageModel.from_durations(duration=[3, 4], survival=[0.6, 0.9], fecundity=[0, 2])
    survivorship = np.cumprod([0.6] * 3 + [0.9] * 3)
    eigenvalue = float(model.analyze().dominant_eigenvalue)
    assert np.sum(2 * survivorship[2:] / eigenvalue ** np.arange(3, 7)) == approx(1, rel=1e-12)


@pytest.mark.parametrize(
    "species", ["whale", "tortoise_med_high", "rage_mpm1", "teasel", "polar_bear_2005", "loggerhead_crowder"]
)
def test_ages_from_stages_are_rages(reference, species):
    case = reference("age_from_stage")["cases"][species]
    expected = case["expected"]
    model = StageModel(survival=case["U"], reproduction=case["F"])
    table = model.life_table(30)
    assert table.survivorship.values == exact(expected["lx"])
    assert table.fecundity.values == exact(expected["mx"])
    assert table.longevity == expected["longevity_01"]
    assert model.life_table(last_share=0.05).longevity == expected["longevity_05"]
    assert float(table.maturity_probability) == exact(expected["maturity_probability"])
    assert float(table.age_at_maturity) + 1 == exact(expected["maturity_age"])  # Rage counts the first step as age 1
    assert table.maturity_stage.values == exact(expected["maturity_stage"])
    assert table.elasticity_by_kind.values == exact(
        [expected["elasticity_by_kind"][kind] for kind in table.kind.values]
    )


def test_stochastic_elasticities_are_exact_on_a_given_sequence_and_unbiased_on_drawn_ones(reference):
    case = reference("stochastic_elasticity")
    model = StageModel(matrices=RandomMatrices(case["matrices"], case["probabilities"]))
    given = model.stochastic_elasticities(sequence=[year - 1 for year in case["fixed_sequence"]["sequence"]])
    drawn = model.stochastic_elasticities(seed=0)
    for name, expected in case["fixed_sequence"]["expected"].items():
        assert given[name].values == exact(expected)
        error = np.hypot(drawn[f"{name}_standard_error"].values, case["expected"][name]["standard_error"])
        assert np.all(np.abs(drawn[name].values - case["expected"][name]["value"]) <= 4 * error + 1e-12), name


def test_one_stage_in_lognormal_years_grows_at_the_mean_of_the_logarithm():
    model = StageModel(matrix=[["good * s^2"]], rates={"good": EachYear(stats.lognorm(0.3, scale=1.1)), "s": 0.9})
    found = model.stochastic_elasticities(seed=1)
    assert abs(found.stochastic_growth_rate - math.log(1.1 * 0.81)) < 4 * found.stochastic_growth_rate_standard_error
    assert found.rate_elasticity.sel(rate=["good", "s"]).values == exact([1, 2])
    assert float(model.analyze().dominant_eigenvalue) == exact(1.1 * math.exp(0.045) * 0.81)


def test_a_ceiling_scales_every_stage(reference):
    case = reference("stage_projection")["cases"]["whale_ceiling"]
    run = StageModel(matrix=case["A"]).project(
        case["initial"], years=50, weights=case["weights"], ceiling=case["ceiling"]
    )
    assert run.abundance.sel(year=case["years"]).values == exact(case["expected"]["n"])


@pytest.mark.parametrize("births", ["bernoulli", "poisson"])
def test_whole_animals_have_the_moments_and_the_risk_of_the_branching_process(reference, births):
    case = reference("stage_projection")["cases"]["whale_demographic"]
    count = 40_000
    run = StageModel(survival=case["U"], reproduction=case["F"]).project(
        case["initial"],
        years=50,
        noise=Noise(demographic=True),
        single_births=births == "bernoulli",
        replicates=count,
        seed=2,
    )
    totals = run.total.sel(year=case["years"]).values
    gone = run.abundance.sel(year=case["years"]).values[..., :3].sum(axis=-1) == 0
    squares = (totals - case["expected"]["mean_total"]) ** 2
    for key, draws in (
        ("mean_total", totals),
        (f"variance_total_{births}", squares),
        (f"none_in_stages_1_to_3_{births}", gone),
    ):
        assert np.all(np.abs(draws.mean(axis=0) - case["expected"][key]) < 4 * draws.std(axis=0) / math.sqrt(count)), (
            key
        )


def two_sexes(**rates):
    return StageModel(
        ["female", "male"],
        survival=[["s_female", 0], [0, "s_male"]],
        reproduction=[["0.4 * young", 0], ["0.6 * young", 0]],
        rates={"young": "k * male / (male + female)", "k": 1.5, "s_female": 0.6, "s_male": 0.8} | rates,
    )


def test_elasticities_of_two_sexes_allow_for_the_sex_ratio():
    found = two_sexes().analyze()
    for name, value in {"k": 1.5, "s_female": 0.6, "s_male": 0.8}.items():
        runs = two_sexes(**{name: value * np.exp([-1e-5, 1e-5])}).project([1, 1], years=300).total.values
        slope = np.diff(np.log(runs[:, -1] / runs[:, -2])).item() / 2e-5
        assert float(found.rate_elasticity.sel(rate=name)) == approx(slope, rel=1e-6)


def test_stochastic_elasticities_of_two_sexes_are_the_slopes_of_their_growth_rate():
    def found(**rates):
        return two_sexes(k=EachYear(stats.uniform(1, 1)), **rates).stochastic_elasticities(seed=3)

    low, high = (found(s_male=0.8 * math.exp(step)).stochastic_growth_rate for step in (-1e-4, 1e-4))
    assert float(found().rate_elasticity.sel(rate="s_male")) == approx(float(high - low) / 2e-4, rel=1e-3)


def test_two_sexes_that_die_out_are_zero_and_not_missing():
    run = two_sexes().project([1, 1], years=30, noise=Noise(demographic=True), replicates=200, seed=0)
    assert not run.total.isnull().any()
    assert 0 < leslie.quasi_extinction(run, 1).probability[-1] < 1


@pytest.mark.parametrize("formula", ["births / (1 + adult / 50)", "1e6 * (1 - exp(-births * adult / 1e6)) / adult"])
def test_density_dependence_drops_out_of_lambda(formula):
    assert float(with_births(formula).analyze().dominant_eigenvalue) == exact(0.4 + math.sqrt(0.16 + 0.6))


def test_a_limit_that_rounding_spoils_is_warned_of():
    with pytest.warns(PlausibilityWarning, match="very few animals"):
        with_births("log(1 + births * adult) / adult").analyze()


def test_a_batch_of_rates_keeps_its_labels_through_replicates():
    births = xr.DataArray([0.4, 1.2], {"site": ["poor", "rich"]})
    model = StageModel(**TWO).with_rates(births=births)
    assert model.analyze().dominant_eigenvalue.sel(site="poor").item() == approx(1)
    noise = Noise(catastrophe_probability=1, catastrophe_survival=0.5)
    run = model.project([10, 10], years=1, noise=noise, replicates=3, seed=0)
    assert run.total.sel(year=1).values.tolist() == [[8.5] * 3, [12.5] * 3]


def test_removals_come_before_releases_and_stop_at_zero():
    with pytest.warns(PlausibilityWarning, match="as early as year 2"):
        run = StageModel(["only"], matrix=[[1]]).project(
            [10], years=2, remove={"only": xr.DataArray([4, 20], dims="year")}, add={"only": 1}
        )
    assert run.total.values.tolist() == [10, 7, 1]


def test_a_year_of_impossible_entries_is_corrected_and_reported():
    with pytest.warns(
        PlausibilityWarning, match=r"row 1, column 2 \(from adult to young\) is negative, as early as year 0"
    ):
        assert with_births("1 - adult / 10").project([0, 20], years=1).total[1] == 16
    model = StageModel(**TWO).with_rates(s_adult=EachYear(stats.norm(0.9, 0.2)), births=0)
    with pytest.warns(PlausibilityWarning, match="column 2 .* sums past 1"):
        assert model.project([0, 20], years=1, replicates=100, seed=0).total.max() == 20


def test_a_seed_gives_random_matrices_the_years_that_project_gives_them():
    matrices = RandomMatrices([[[0, 2.0], [0.5, 0.3]], [[0, 0.8], [0.4, 0.3]]], [0.3, 0.7])
    expected = leslie.project(matrices, initial_by_age=[4, 2], years=9, replicates=20, seed=5).total.values
    assert StageModel(matrices=matrices).project([4, 2], years=9, replicates=20, seed=5).total.values == exact(expected)


@pytest.mark.parametrize("distribution", [stats.beta(0.5, 3), stats.lognorm(1), stats.poisson(3), stats.norm(5, 2)])
def test_a_table_of_quantiles_is_within_its_tolerance(distribution):
    shares = np.random.default_rng(0).random(20_000)
    table = QuantileTable(distribution)
    spread = distribution.ppf(0.75) - distribution.ppf(0.25)
    assert np.abs(table.ppf(shares) - distribution.ppf(shares)).max() < 1.1e-4 * spread
    assert table.mean() == approx(distribution.mean(), rel=1e-4)


def test_a_formula_follows_the_order_of_arithmetic():
    model = StageModel(matrix=[["-2^2 + 3 * 2^3^0 / 4 + min(9, 4, 7) + sqrt(log(exp(4)))"]])
    assert float(model.analyze().dominant_eigenvalue) == approx(3.5)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("birth", "uses 'birth', which is no rate, stage or sum; did you mean 'births'"),
        ("__import__('os').getcwd()", "is not allowed"),
        ("births.real", "is not allowed"),
        ("births if adult else 0", "is not allowed"),
        ("births[0]", "is not allowed"),
        ("sin(births)", "is not allowed"),
        ("exp(1, 2)", "exp must have one argument"),
        ("2 births", "cannot be read"),
        ("births # * 2", "cannot be read"),
        ("", "cannot be read"),
        ("(" * 400 + "1" + ")" * 400, "cannot be read"),
        ("-" * 900 + "1", "over 100 operations|cannot be read"),
        ("1+" * 600 + "1", "1,201 characters"),
        ("9" * 400, "too large"),
        ("9^9^9^9", "is inf; it must be finite"),
        ("births - 2", "is -0.8; it must be finite and not negative"),
        (None, "must be a number or a formula"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_entry_stops_with_its_place(formula, message):
    with pytest.raises(InputError, match=rf"reproduction, row 1, column 2 \(from adult to young\).*({message})"):
        with_births(formula).analyze()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rates": TWO["rates"] | {"s_adult": 1.1}}, r"survival in column 2 \(from adult\) is 1.1"),
        ({"rates": TWO["rates"] | {"adult": 1}}, "also that of a stage"),
        ({"rates": TWO["rates"] | {"lambda": 1}}, "a formula cannot use"),
        ({"rates": TWO["rates"] | {"births": "a", "a": "births"}}, "formulas in one another"),
        ({"survival": [[0, 0], [1]]}, "must be square"),
        ({"names": ["one"]}, "names has 1 stages"),
        ({"matrix": [[1]]}, "give the entries once"),
        ({"sums": {"all": [1]}}, "one for each of the 2 stages"),
    ],
)
def test_a_bad_model_stops_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        StageModel(**TWO | changes).analyze()


def test_models_are_equal_by_value():
    assert StageModel(**TWO) == StageModel(**TWO).with_rates(births=1.2) != StageModel(**TWO).with_rates(births=1)


LONG_YOUTH = StageModel.from_durations(
    ["eggs", "young", "adults"], duration=[1, 12, math.inf], survival=[0.6, 0.72, 0.85], fecundity=[0, 0, 60]
)


@pytest.mark.parametrize("fecundity", [60, "60 * exp(-adults / 100)"])
def test_one_good_year_does_not_hurry_animals_through_a_stage(fecundity):
    mean = LONG_YOUTH.analyze().matrix.values
    numbers = np.ones((3, 100))
    growth = []
    for survival in np.random.default_rng(0).uniform(0.5, 0.94, (1000, 100)):
        numbers[1] *= survival / 0.72  # the whole column of the young scales with their survival
        numbers = mean @ numbers
        growth.append(np.log(numbers.sum(axis=0)))
        numbers /= numbers.sum(axis=0)
    model = LONG_YOUTH.with_rates(survival_young=EachYear(stats.uniform(0.5, 0.44)), fecundity_adults=fecundity)
    totals = model.project([1e-30] * 3, years=200, replicates=100, seed=0).total.values
    assert np.mean(np.log(totals[:, 200] / totals[:, 50])) / 150 == approx(np.mean(growth[300:]), abs=0.003)


def test_durations_under_density_dependence_settle_where_the_age_model_does():
    run = LONG_YOUTH.with_rates(fecundity_adults="60 * exp(-adults / 100)").project([100, 50, 10], years=400)
    assert float(run.abundance[-1, -1]) == approx(100 * math.log(0.6 * 0.72**12 * 60 / 0.15), rel=1e-6)


def test_a_total_at_its_ceiling_is_not_below_it():
    assert np.all(StageModel(**TWO).project([20, 60], years=50, ceiling=70).total[1:] == 70)


def test_births_that_vanish_with_the_numbers_are_zero():
    model = with_births("births * adult / (adult + 10)")
    assert model.analyze().matrix[0, 1] == model.life_table().maturity_probability == 0
