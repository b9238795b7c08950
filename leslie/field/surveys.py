"""r_achieved from a survey index or from counts."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from .._core.batch import Batch
from .._core.display import Record
from .._core.laziness import elementwise
from .._core.notices import notify, public
from .._core.parameters import OPEN_PROBABILITY, POSITIVE, Floats, Rule, Values, number, single, whole
from ..density.regression import t_quantile
from .line import straight_line
from .series import by_year, in_window, is_streaky, positive_index

_HORIZON = Rule(0.0, math.inf, "0 or more")
# Consecutive Fibonacci numbers, which spread points over a square more evenly than random draws do.
_LATTICE_STEP = 4181
_LATTICE_POINTS = 6765


@dataclass(frozen=True, repr=False)
class Trend(Record):
    """The slope of ln index on year, with its t interval. The error takes the years as independent."""

    r_achieved: float
    standard_error: float
    lower: float
    upper: float
    confidence: float
    points: int
    mean_index: float
    years: Floats = field(repr=False)
    index: Floats = field(repr=False)
    fitted: Floats = field(repr=False)


@dataclass(frozen=True, repr=False)
class CountGrowth(Record):
    """The mean `mu` and the `variance` of yearly log growth (Dennis et al. 1991), each with its interval."""

    mu: float
    standard_error: float
    lower: float
    upper: float
    variance: float
    variance_lower: float
    variance_upper: float
    confidence: float
    last_count: float
    transitions: int = field(default=0, repr=False)

    def extinction_probability(self, years: Values, threshold: Values, current: Values = None) -> Values:
        """Return the chance of falling to `threshold` within `years`, from the last count or from `current`."""
        current = self.last_count if current is None else current
        return extinction_probability(years, mu=self.mu, variance=self.variance, current=current, threshold=threshold)

    def extinction_interval(self, years: Values, threshold: float, current: float | None = None) -> Floats:
        """Return the lower and the upper limit of `extinction_probability`, as two rows, at this `confidence`.

        They are its quantiles when μ is normal and the variance is χ², each with its own sampling error.
        """
        from scipy.special import chdtri, ndtri

        freedom = whole("transitions", self.transitions, 2, 10**9) - 1
        points = np.arange(_LATTICE_POINTS)
        mu = self.mu + self.standard_error * ndtri((points + 0.5) / _LATTICE_POINTS)
        shares = (points * _LATTICE_STEP % _LATTICE_POINTS + 0.5) / _LATTICE_POINTS
        chances = extinction_probability(
            np.asarray(years)[..., None],
            mu=mu,
            variance=self.variance * chdtri(freedom, shares) / freedom,
            current=self.last_count if current is None else current,
            threshold=threshold,
        )
        return np.quantile(chances, [(1 - self.confidence) / 2, (1 + self.confidence) / 2], axis=-1)

    def mean_time_to_extinction(self, threshold: float, current: float | None = None) -> float:
        """Return the mean years until `threshold`, among the futures that reach it."""
        distance = math.log(
            single("current", self.last_count if current is None else current, POSITIVE)
            / single("threshold", threshold, POSITIVE)
        )
        return max(distance, 0.0) / abs(self.mu) if self.mu else math.inf


def _window(
    index: Values, years: Values, from_year: float | None, to_year: float | None, zeros: str
) -> tuple[Floats, Floats, float]:
    times, values, _ = by_year("index", index, years)
    inside = in_window(times, from_year, to_year)
    usable = positive_index(times[inside], values[inside], zeros, 3)
    if np.any(values < 0):
        notify("negative_index", f"the index is negative in year {times[np.argmax(values < 0)]:g}, outside the window")
    return times[inside][usable > 0], usable[usable > 0], float(np.nanmean(values[inside]))


@public
def trend(
    index: Values,
    years: Values = None,
    *,
    from_year: float | None = None,
    to_year: float | None = None,
    zeros: str = "refuse",
    confidence: float = 0.95,
) -> Trend:
    """Return the log-linear trend of an index over a window. NaN is a missing year; `zeros` is "refuse" or "drop".

    Examples
    --------
    >>> round(trend([1, 2, 4, 16], [2000, 2001, 2002, 2004]).r_achieved, 4)
    0.6931
    """
    confidence = single("confidence", confidence, OPEN_PROBABILITY)
    times, values, mean_index = _window(index, years, from_year, to_year, zeros)
    logs = np.log(values)
    centred = times - times.mean()
    line = straight_line(centred, logs)
    fitted = line.intercept + line.slope * centred
    if is_streaky(logs - fitted):
        notify(
            "residuals_in_streaks",
            "the residuals run in streaks, as in a moving average or a changing trend, so the standard error "
            "is too small",
        )
    margin = t_quantile(confidence, len(times) - 2) * line.slope_error
    return Trend(
        r_achieved=line.slope,
        standard_error=line.slope_error,
        lower=line.slope - margin,
        upper=line.slope + margin,
        confidence=confidence,
        points=len(times),
        mean_index=mean_index,
        years=times,
        index=values,
        fitted=np.exp(fitted),
    )


@public
def count_growth(
    counts: Values,
    years: Values = None,
    *,
    from_year: float | None = None,
    to_year: float | None = None,
    zeros: str = "refuse",
    confidence: float = 0.95,
) -> CountGrowth:
    """Return the estimate of Dennis et al. 1991, which assumes no density dependence and no observation error.

    Examples
    --------
    >>> round(count_growth([100, 90, 95, 80, 84, 70], [0, 1, 2, 4, 5, 6]).mu, 6)
    -0.059446
    """
    from scipy.special import chdtri

    confidence = single("confidence", confidence, OPEN_PROBABILITY)
    times, values, _ = _window(counts, years, from_year, to_year, zeros)
    steps, gaps, freedom = np.diff(np.log(values)), np.diff(times), len(times) - 2
    mu = float(steps.sum() / gaps.sum())
    variance = float(np.sum((steps - mu * gaps) ** 2 / gaps) / freedom)
    error = math.sqrt(variance / gaps.sum())
    margin = t_quantile(confidence, freedom) * error
    low, high = (freedom * variance / float(chdtri(freedom, (1 + side * confidence) / 2)) for side in (-1, 1))
    return CountGrowth(
        mu=mu,
        standard_error=error,
        lower=mu - margin,
        upper=mu + margin,
        variance=variance,
        variance_lower=low,
        variance_upper=high,
        confidence=confidence,
        last_count=float(values[-1]),
        transitions=len(steps),
    )


@elementwise("probability")
def extinction_probability(
    years: Values, *, mu: Values, variance: Values, current: Values, threshold: Values
) -> Values:
    """Return the chance that a random walk in ln N first falls to `threshold` within `years`, which may be infinity.

    Examples
    --------
    >>> round(extinction_probability(50, mu=0.02, variance=0.04, current=100, threshold=20), 6)
    0.099159
    """
    from scipy.special import log_ndtr, ndtr

    parts = [
        number("years", years, _HORIZON),
        number("mu", mu),
        number("variance", variance, Rule(0.0, 1e300, "0 or more")),
    ]
    parts += [number("current", current, POSITIVE), number("threshold", threshold, POSITIVE)]
    batch = Batch(*parts)
    t, drift, spread, now, floor = batch.numbers(*parts)
    d, spread, t = np.log(now / floor), np.maximum(spread, 1e-100), np.clip(t, 1e-100, 1e100)
    scale = np.sqrt(spread * t)
    # The second term is in logarithms, since for a steady decline it is infinity times 0.
    returning = np.exp(np.minimum(-2 * drift * d / spread + log_ndtr((drift * t - d) / scale), 0.0)) * (spread > 1e-100)
    found = np.where(d <= 0, 1.0, np.minimum(ndtr((-d - drift * t) / scale) + returning, 1.0))
    batch.explain(found)
    return batch.label(found, "probability")
