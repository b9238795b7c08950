import warnings

import pytest

from leslie import InputError, mortality
from leslie.life.mortality import EstimatorNotApplicable


@pytest.mark.parametrize(("estimator", "traits"), [("chen_watanabe", {"t0": 0.5}), ("pauly", {"temperature": -1})])
def test_an_estimator_that_does_not_apply_is_left_out_of_the_comparison(estimator, traits):
    traits = {"linf": 100, "k": 0.1, **traits}
    with pytest.raises(EstimatorNotApplicable):
        mortality.estimate(estimator, age=1, **traits)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = mortality.compare(**traits)
    assert any(f"{estimator} is left out" in str(warning.message) for warning in caught)
    assert table.sel(estimator=estimator).isnull().all()
    assert table.notnull().any()


@pytest.mark.parametrize("traits", [{"birth_length": 120}, {"birth_length": 20, "t0": -1}])
def test_impossible_traits_stop_the_comparison(traits):
    with pytest.raises(InputError, match="birth_length"):
        mortality.compare(linf=100, k=0.1, **traits)
