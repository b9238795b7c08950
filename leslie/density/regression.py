"""r_intrinsic as the intercept of r_conditional regressed on abundance."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from .._core.display import Record
from .._core.errors import InputError
from .._core.notices import public
from .._core.parameters import OPEN_PROBABILITY, POSITIVE, Batched, Floats, Values, single, whole
from .intrinsic import RISING, observations, series


@dataclass(frozen=True, repr=False)
class Regression(Record):
    """A fit of growth without fishing to abundance, as `r_intrinsic_regression` returns it.

    Attributes
    ----------
    r_intrinsic
        The intercept: growth as abundance goes to zero, per year.
    lower, upper
        The limits of its t interval, per year.
    carrying_capacity
        K, the fit's first zero above 0, in the units of abundance. It is NaN if there is none.
    standard_error
        Of the intercept, per year.
    confidence
        The level of the interval.
    degrees_of_freedom
        The number of observations less that of the coefficients.
    coefficients
        Of the powers of abundance, from the constant up, along the last axis.
    covariance
        Of the coefficients, along the last two axes.
    abundance, r_conditional
        The observations, along the last axis.
    residual_variance
        s², of the weighted residuals.
    error_factor
        The lower triangular L with s²·L·Lᵀ as the covariance.
    """

    r_intrinsic: Batched
    lower: Batched
    upper: Batched
    carrying_capacity: Batched
    standard_error: Batched
    confidence: float
    degrees_of_freedom: int
    coefficients: Floats
    """Of the powers of abundance, from the constant up, along the last axis."""
    covariance: Floats = field(repr=False)
    abundance: Floats = field(repr=False)
    r_conditional: Floats = field(repr=False)
    residual_variance: float | Floats = field(default=math.nan, repr=False)
    """s², of the weighted residuals."""
    error_factor: float | Floats = field(default=math.nan, repr=False)
    """The lower triangular L with s²·L·Lᵀ as the covariance, which turns independent errors into the coefficients'."""

    def predict(self, abundance: Values) -> tuple[Floats, Floats, Floats]:
        """Return the fitted r_conditional at some abundances, and the lower and upper limits of its interval.

        Parameters
        ----------
        abundance
            A list or a one-dimensional array, even for one value, in the units of the fit.

        Returns
        -------
        The fitted rate, the lower limit and the upper, per year, with the abundances along the last axis. The interval
        is of the curve, and not of a new observation.
        """
        powers = np.atleast_1d(np.asarray(abundance, dtype=float))[:, None] ** np.arange(self.coefficients.shape[-1])
        fitted = self.coefficients @ powers.T
        variance = np.einsum("ni,...ij,nj->...n", powers, self.covariance, powers)
        margin = t_quantile(self.confidence, self.degrees_of_freedom) * np.sqrt(np.maximum(variance, 0))
        return fitted, fitted - margin, fitted + margin


def t_quantile(confidence: float, degrees_of_freedom: float) -> float:
    """Return the half-width, in standard errors, of a central t interval."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, (1 + confidence) / 2))


@public
def r_intrinsic_regression(
    r_conditional: Values,
    abundance: Values,
    *,
    degree: int = 1,
    weights: Values | None = None,
    confidence: float = 0.95,
) -> Regression:
    """Estimate r_intrinsic as the intercept of a polynomial in abundance, fitted to growth by least squares.

    Parameters
    ----------
    r_conditional
        Growth without fishing, per year. The last axis holds the observations, of which there must be at least
        `degree` + 2.
    abundance
        The abundance at each, in any one unit: an index will do.
    degree
        Of the polynomial, from 1 to 6. The default, a straight line, is the logistic.
    weights
        The inverse variance of each observation, and not its standard error. They are equal unless given.
    confidence
        The level of the interval, above 0 and below 1.

    Returns
    -------
    The fit, with r_intrinsic and its interval, per year, and the carrying capacity.

    See Also
    --------
    r_intrinsic_two_point : From two observations.
    feasibility : Check the estimate against the life history.

    Examples
    --------
    >>> fit = r_intrinsic_regression([0.31, 0.19, 0.11, 0.02], [20, 50, 70, 95])
    >>> round(fit.r_intrinsic, 3), round(fit.carrying_capacity)
    (0.385, 99)
    """
    terms = whole("degree", degree, 1, 6) + 1
    confidence = single("confidence", confidence, OPEN_PROBABILITY)
    given = [] if weights is None else [series("weights", weights, POSITIVE)]
    batch, rates, sizes = observations(r_conditional, abundance, *given)
    freedom = rates.shape[-1] - terms
    if freedom < 1:
        raise InputError(
            f"a regression of degree {degree} needs at least {terms + 1} observations, and there are {rates.shape[-1]}"
        )
    distinct = 1 + np.count_nonzero(np.diff(np.sort(sizes)), axis=-1)
    checked = batch.require(
        distinct < terms,
        f"a regression of degree {degree} needs {terms} different abundances",
        lambda i: (
            f"a regression of degree {degree} needs at least {terms} different abundances, and there are only "
            f"{distinct[i]}"
        ),
        batch.parameter("abundance", sizes),
    )
    sizes = np.broadcast_to(batch.aligned(checked), sizes.shape)
    root_weights = np.sqrt(batch.aligned(given[0])) if given else np.ones(1)
    usable = np.asarray(np.isfinite(sizes + rates + root_weights).all(axis=-1, keepdims=True))
    scale = np.where(usable, sizes.max(axis=-1, keepdims=True), np.nan)
    powers = np.arange(terms)
    stand_in = np.linspace(0, 1, rates.shape[-1])[:, None] ** powers  # keeps LAPACK from stopping at a missing member
    design = np.where(usable[..., None], (sizes / scale)[..., None] ** powers * root_weights[..., None], stand_in)
    inverse = np.linalg.pinv(design)
    scaled = np.where(usable, (inverse @ (rates * root_weights)[..., None])[..., 0], np.nan)
    residuals = rates * root_weights - (design @ scaled[..., None])[..., 0]
    variance = (residuals**2).sum(axis=-1) / freedom
    covariance = inverse @ np.swapaxes(inverse, -1, -2) * variance[..., None, None]
    factor = np.swapaxes(np.linalg.qr(np.swapaxes(inverse, -1, -2), mode="r"), -1, -2)
    factor = factor * np.sign(np.diagonal(factor, axis1=-2, axis2=-1))[..., None, :]

    intercept, error = scaled[..., 0], np.sqrt(covariance[..., 0, 0])
    capacity = _first_zero(scaled) * scale[..., 0]
    batch.explain(intercept)
    rising = (scaled[..., 1] > 1e-9 * np.abs(scaled).max(axis=-1)) if degree == 1 else (_rise(scaled) > 1e-9)
    batch.notify("growth_rises_with_abundance", rising, lambda i: RISING)
    batch.notify(
        "no_carrying_capacity",
        np.isnan(capacity) & usable[..., 0],
        lambda i: "the fit never falls from above 0 to 0, so it gives no carrying capacity",
    )
    margin, units = t_quantile(confidence, freedom) * error, scale**-powers
    return Regression(
        batch.label(intercept, "r_intrinsic"),
        batch.label(intercept - margin, "lower"),
        batch.label(intercept + margin, "upper"),
        batch.label(capacity, "carrying_capacity"),
        batch.label(error, "standard_error"),
        confidence,
        freedom,
        scaled * units,
        covariance * units[..., None] * units[..., None, :],
        sizes,
        rates,
        variance,
        factor * units[..., None],
    )


def _rise(scaled: Floats) -> Floats:
    """Return how far a curve climbs above its intercept, between 0 and the highest abundance observed."""
    curve = scaled[..., 1:] @ (np.linspace(0, 1, 21)[:, None] ** np.arange(1, scaled.shape[-1])).T
    return curve.max(axis=-1)


def first_zero(coefficients: Floats, scale: Floats) -> Floats:
    """Return where a polynomial first falls from above 0 to 0, or NaN. `scale` is the size of its argument."""
    scaled = coefficients * np.asarray(scale)[..., None] ** np.arange(coefficients.shape[-1])
    return _first_zero(np.nan_to_num(scaled)) * scale


def _first_zero(coefficients: Floats) -> Floats:
    """Find the roots in 1/x, whose polynomial has the intercept in front and so keeps its degree."""
    degree = coefficients.shape[-1] - 1
    positive = coefficients[..., :1] > 0
    companion = np.broadcast_to(np.eye(degree, k=-1), (*coefficients.shape[:-1], degree, degree)).copy()
    np.divide(-coefficients[..., 1:], coefficients[..., :1], out=companion[..., 0, :], where=positive)
    roots = companion[..., 0] if degree == 1 else np.linalg.eigvals(companion)
    largest = np.where(np.abs(roots.imag) <= 1e-7 * np.abs(roots), roots.real, 0).max(axis=-1)
    return 1 / np.where(largest > 1e-12, largest, np.nan)
