import numpy as np
import pytest
from scipy.stats import linregress

from leslie.field.line import straight_line


@pytest.mark.parametrize("points", [3, 40])
def test_the_line_is_scipys(points):
    years = 1990.0 + np.arange(points)
    values = np.random.default_rng(1).normal(0.03 * years)
    peer = linregress(years, values)
    assert straight_line(years, values) == pytest.approx((peer.intercept, peer.slope, peer.stderr), rel=1e-10)


def test_a_level_series_has_no_slope_at_all():
    assert straight_line(np.arange(4.0), np.full(4, 2.5)) == (2.5, 0.0, 0.0)
