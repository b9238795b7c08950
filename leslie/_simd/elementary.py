"""exp and log of lanes. The compiled forms are in `series.py`, and agree to a few units in the last place."""

from __future__ import annotations

import math

import numpy as np

from .lanes import Lanes

INF = math.inf
NAN = math.nan


def exp(x: Lanes) -> Lanes:
    """Return e**x."""
    return np.exp(x)


def exp_near_zero(x: Lanes) -> Lanes:
    """Return the very bits of `exp`. Compiled, it takes half the time where every lane is within 0.34 of zero."""
    return np.exp(x)


def expm1(x: Lanes) -> Lanes:
    """Return e**x − 1, without cancellation."""
    return np.expm1(x)


def expm1_near_zero(x: Lanes) -> Lanes:
    """Return the very bits of `expm1`, sooner where every lane is within 0.34 of zero."""
    return np.expm1(x)


def log(x: Lanes) -> Lanes:
    """Return the natural logarithm: −infinity at 0, and NaN below."""
    return np.log(x)
