import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from reference import FORMS, random_batch
from species import lemon_shark, small_shark, undoubted

import leslie
from leslie import Fishing, InputError, LifeHistory, PlausibilityWarning, analyze

SEARCHED = ("kreiss", "max_amplification", "max_attenuation")


def test_every_reference_matrix_gives_the_packages_values(data):
    cases = [
        case for path in sorted((data / "matrices").glob("*.json")) if "A" in (case := json.loads(path.read_text()))
    ]
    assert len(cases) == 23
    for case in cases:
        with undoubted():
            result = analyze(case["A"], reproduction=case["F"], initial=case["initial"])
        result["projection_totals"] = leslie.project(case["A"], years=20, initial_by_age=case["initial"]).total
        expected = {
            "dominant_eigenvalue" if key == "lambda" else key: item["value"] for key, item in case["expected"].items()
        }
        expected.pop("second_derivatives_a21", None)
        for key, value in expected.items():
            found, value = result[key].values.astype(float), np.asarray(value, dtype=float)
            tolerance = {
                "rtol": 1e-6 if key.startswith(SEARCHED) else 1e-9,
                "atol": 1e-12 * max(1, np.abs(value).max()),
            }
            assert_allclose(found, value, **tolerance, err_msg=f"{case['name']}: {key}")
            assert (found >= 0).all()
        for key in set(result) - set(expected) - {"growth_rate", "matrix", "momentum"}:
            assert result[key].isnull().all() and result[key].attrs["undefined"], f"{case['name']}: {key}"


def test_ltre_gives_popbios_contributions(data):
    case = json.loads((data / "matrices" / "ltre.json").read_text())
    result = leslie.ltre(case["treatment"], case["reference"])
    for key, item in case["expected"].items():
        assert_allclose(result[key], item["value"], rtol=1e-9, atol=1e-12)


def test_elasticities_sum_to_1_and_sensitivities_match_finite_differences():
    rng = np.random.default_rng(1)
    stack = rng.uniform(0.01, 0.2, (20, 4, 4))
    result = analyze(stack)
    assert_allclose(result.elasticity.sum(("to_stage", "from_stage")), 1)
    for i, j in np.ndindex(4, 4):
        step = np.zeros((4, 4))
        step[i, j] = 1e-6
        slope = (np.linalg.eigvals(stack + step).real.max(-1) - np.linalg.eigvals(stack - step).real.max(-1)) / 2e-6
        assert_allclose(result.sensitivity[:, i, j], slope, atol=1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_closed_form_elasticities_match_the_dense_route(form):
    life, members = random_batch(17, **form)
    result, dense = leslie.elasticities(life, Fishing(0.1)), analyze(leslie.leslie_matrix(life, Fishing(0.1)))
    assert_allclose(result.fertility_elasticity, dense.elasticity[:, 0].sum("from_stage"), atol=1e-10)
    assert_allclose(
        result.fertility_elasticity + result.juvenile_survival_elasticity + result.adult_survival_elasticity, 1
    )
    member = members[-1]
    for name in ("survival", "fecundity"):
        for age in range(8):
            rates, found = getattr(member, name), []
            for factor in (1 + 1e-6, 1 - 1e-6):
                setattr(member, name, rates * np.where(np.arange(8) == age, factor, 1))
                found.append(member.r(None, 0.1))
            setattr(member, name, rates)
            assert result[f"{name}_elasticity"][-1, age] == approx((found[0] - found[1]) / 2e-6, abs=1e-7)


def test_juvenile_elasticity_is_that_of_fertility_times_the_years_before_breeding():
    result = leslie.elasticities(lemon_shark(first_year_survival=0.6))
    assert float(result.juvenile_survival_elasticity) == approx(11 * float(result.fertility_elasticity))


@pytest.mark.parametrize("plus", [False, True])
def test_padding_changes_no_analysis(plus):
    batch = analyze(small_shark(max_age=[8, 12], first_year_survival=0.5, plus_group=plus)).isel(batch=0)
    for name, alone in analyze(small_shark(max_age=8, first_year_survival=0.5, plus_group=plus)).items():
        assert_allclose(batch[name].sel(alone.coords).astype(float), alone.astype(float), atol=1e-10, err_msg=name)


def test_momentum_is_where_the_population_levels_off():
    life = small_shark(first_year_survival=0.7)
    result = analyze(life)
    level = life.with_first_year_survival(0.7 / float(result.net_reproductive_rate))
    final = leslie.project(level, years=2000, initial_by_age=result.stable_distribution.values).total[-1]
    assert float(leslie.transients(life).momentum) == approx(float(final))


def test_what_is_undefined_is_nan_with_its_reason():
    result = analyze(np.diag([0.5, 0.5]))
    assert result.dominant_eigenvalue == 0.5
    assert result.stable_distribution.isnull().all()
    assert "not unique" in result.stable_distribution.attrs["undefined"]
    assert "reproduction" in result.net_reproductive_rate.attrs["undefined"]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0, 1, 2], [1, 0, 0]], "square"),
        ([[0, 1], [-1, 0]], "row 2, column 1"),
        ([[0, np.nan], [1, 0]], "row 1, column 2.*missing"),
    ],
)
def test_a_bad_matrix_is_refused_by_cell(matrix, message):
    with pytest.raises(InputError, match=message):
        analyze(matrix)


def test_survival_past_1_is_doubted():
    with pytest.warns(PlausibilityWarning, match="stage 2 sums to 1.2"):
        analyze([[0, 0, 3], [0.5, 0.6, 0], [0, 0.6, 0.5]])


@pytest.mark.parametrize("form", FORMS)
def test_a_post_breeding_matrix_keeps_lambda_there_and_back(form):
    life, members = random_batch(3, **form)
    matrix = leslie.post_breeding_matrix(life)
    assert_allclose(np.log(np.linalg.eigvals(matrix).real.max(-1)), [m.r() for m in members], atol=1e-10)
    back = leslie.from_post_breeding_matrix(matrix, egg_stage=life.egg_stage)
    assert_allclose(leslie.leslie_matrix(back), leslie.leslie_matrix(life), rtol=1e-12)


def test_a_post_breeding_matrix_whose_last_class_breeds_keeps_lambda():
    matrix = np.array([[0.4, 1.2, 1.0], [0.5, 0, 0], [0, 0.6, 0]])
    with pytest.warns(PlausibilityWarning, match="last class"):
        life = leslie.from_post_breeding_matrix(matrix)
    assert leslie.dominant_eigenvalue(life) == approx(np.linalg.eigvals(matrix).real.max())


def test_every_kind_of_life_table_gives_the_same_life_history():
    life = small_shark(first_year_survival=0.5)
    table = life.life_table().assign(counts=lambda t: 800 * t.survivorship)
    for kind in ("survivorship", "survival", "mortality", "counts"):
        rebuilt = LifeHistory.from_life_table(fecundity=table.fecundity, **{kind: table[kind]})
        assert_allclose(leslie.leslie_matrix(rebuilt), leslie.leslie_matrix(life))
    late = LifeHistory.from_life_table(fecundity=table.fecundity[1:], survivorship=table.survivorship[1:], first_age=1)
    assert_allclose(leslie.leslie_matrix(late), leslie.leslie_matrix(life))
