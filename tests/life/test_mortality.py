import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from leslie import InputError, VonBertalanffy, mortality

GROWTH = {"linf": 166.3, "k": 0.14, "t0": -1.29, "weight_a": 0.001125, "weight_b": 3.339}
SKATE = {"age_at_maturity": 6.5, "max_age": 25, "temperature": 8.5, **GROWTH}
AT_AGE_5 = {
    "hoenig": 0.1668, "hoenig_cetacean": 0.1543, "hoenig_mollusc": 0.2350, "hoenig_combined": 0.1789,
    "hewitt_hoenig": 0.1688, "pauly": 0.1761, "jensen_maturity": 0.2538, "jensen_growth": 0.2100,
    "jensen_growth_empirical": 0.2240, "then_age": 0.2568, "then_growth": 0.1813, "hamel_cope_age": 0.2160,
    "hamel_cope_growth": 0.2170, "frisk_growth": 0.1909, "frisk_maturity": 0.2114, "dureuil_froese": 0.1680,
    "dureuil_regression": 0.1525, "dureuil_elasmobranch": 0.1611, "reciprocal_lifespan": 0.0635,
    "chen_watanabe": 0.2391, "chen_watanabe_held": 0.2391, "peterson_wroblewski_dry": 0.3431,
    "peterson_wroblewski_wet": 0.2295, "lorenzen": 0.2596, "lorenzen_second_fit": 0.2763, "lorenzen_2022": 0.3174,
    "gislason": 0.2409, "charnov": 0.3125, "dureuil_by_age": 0.2358, "lowest_of_seven": 0.1813,
}  # fmt: skip


@pytest.mark.parametrize("name", mortality.available())
def test_each_estimator_gives_the_skates_worked_value(name):
    assert mortality.estimate(name, age=5, **SKATE) == approx(AT_AGE_5[name], abs=5e-5)


def test_chen_watanabe_has_two_phases_and_refuses_its_pole():
    assert_allclose(mortality.by_age("chen_watanabe", **SKATE)[[0, 15, 25]], [0.8473, 0.1564, 0.1641], atol=5e-5)
    assert mortality.chen_watanabe_mean(from_age=1, to_age=25, k=0.14, t0=-1.29) == approx(0.1928, abs=5e-5)
    with pytest.raises(InputError, match="age 42.5"):
        mortality.by_age("chen_watanabe", **SKATE | {"max_age": 43})
    assert float(mortality.by_age("chen_watanabe_held", **SKATE | {"max_age": 60})[-1]) == approx(0.1677, abs=5e-5)


def test_lowest_of_seven_changes_hands_and_drops_chen_watanabe_past_its_pole():
    assert_allclose(
        mortality.by_age("lowest_of_seven", **SKATE)[[9, 10, 20, 21, 25]],
        [0.1813, 0.1763, 0.1531, 0.1524, 0.1499],
        atol=5e-5,
    )
    assert (mortality.by_age("lowest_of_seven", **SKATE | {"max_age": 60}) > 0.1).all()


def test_gedamkes_table_1_where_it_reproduces():
    young = np.exp(-mortality.by_age("chen_watanabe", **SKATE)[:7])
    assert_allclose(young, [0.429, 0.600, 0.684, 0.733, 0.765, 0.787, 0.803], atol=5e-4)
    constant = [np.exp(-mortality.estimate(name, **SKATE)) for name in ("hoenig", "jensen_maturity", "jensen_growth")]
    assert_allclose(constant, [0.846, 0.776, 0.811], atol=5e-4)


def test_growth_from_birth_length_is_the_same_curve():
    curve = VonBertalanffy(**GROWTH)
    assert curve.weight(5) == approx(4902.3, abs=0.1)
    assert VonBertalanffy(linf=166.3, k=0.14, birth_length=curve.length(0)).length(5) == approx(97.363, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "traits", "message"),
    [
        ("honig", SKATE, "did you mean 'hoenig'"),
        ("pauly", GROWTH, "needs temperature"),
        ("pauly", SKATE | {"temperature": -1}, "temperature is -1"),
        ("charnov", SKATE | {"t0": 0.2}, "has no size"),
    ],
)
def test_bad_traits_name_their_cause(name, traits, message):
    with pytest.raises(InputError, match=message):
        mortality.estimate(name, age=0, **traits)
