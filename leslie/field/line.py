"""A straight line by least squares, with the standard error of its slope."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._core.parameters import Floats


class Line(NamedTuple):
    """y = intercept + slope·x. The error takes the residuals as independent, with one variance."""

    intercept: float
    slope: float
    slope_error: float


def straight_line(x: Floats, y: Floats) -> Line:
    """Fit a line to three points or more, whose `x` differ.

    The fit is NumPy's, since importing `scipy.stats` for its `linregress` would delay each command that fits a line.
    """
    middle = float(x.mean())
    level = float(y.mean())
    # About the means, the fit is well conditioned, and a level series has a slope of exactly 0.
    (slope, _), covariance = np.polyfit(x - middle, y - level, deg=1, cov=True)
    return Line(
        intercept=level - float(slope) * middle,
        slope=float(slope),
        slope_error=math.sqrt(covariance[0, 0]),
    )
