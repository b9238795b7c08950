"""The checks that assessors expect of a fit: the runs test, Mohn's ρ and the hindcast error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.parameters import Floats

_FEWEST_FOR_RUNS = 4
RUNS_TEST_LEVEL = 0.05


def runs_test(residuals: Floats) -> float:
    """Return the one-sided probability of so few runs in the residuals' signs; NaN with under four of them.

    With a positive and b negative among n, the number of runs has mean 1 + 2ab/n and variance
    2ab·(2ab − n)/(n²·(n − 1)). Where all have one sign, the probability is taken as 0.
    """
    count = len(residuals)
    if count < _FEWEST_FOR_RUNS:
        return math.nan
    is_positive = residuals > 0
    twice_product = 2 * int(is_positive.sum()) * int((~is_positive).sum())
    if twice_product == 0:
        return 0.0
    runs = 1 + int(np.count_nonzero(np.diff(is_positive)))
    mean = 1 + twice_product / count
    variance = twice_product * (twice_product - count) / (count**2 * (count - 1))
    return math.erfc((mean - runs) / math.sqrt(2 * variance)) / 2


def mohns_rho(peeled: Sequence[float], full: Sequence[float]) -> float:
    """Return the mean of (peeled − full)/full, each in the last year that the peel has indices for."""
    return float(np.mean(np.divide(peeled, full) - 1))


class Hindcast(NamedTuple):
    """A peel's prediction of an observation that it lost, beside the observation before that one."""

    observed: float
    predicted: float
    previous: float


def hindcast_error(hindcasts: Sequence[Hindcast]) -> float:
    """Return MASE: the mean absolute log error over that of repeating the previous value. Below 1 is skill."""
    if not hindcasts:
        return math.nan
    observed, predicted, previous = np.log(hindcasts).T
    naive = np.abs(observed - previous).mean()
    return float(np.abs(observed - predicted).mean() / naive) if naive else math.nan
