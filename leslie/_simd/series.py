"""The compiled form of `elementary.py`: good to a few units in the last place, over the whole range of a double."""

from __future__ import annotations

import math

from .elementary import INF, NAN
from .lanes import Lanes, any_lane, at_least, at_most, bits_as_fraction, bits_left, exponent_bits, splat, where
from .linking import helper, routine

_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, held in the lowest bits
_LN2_HIGH = float.fromhex("0x1.62e42fee00000p-1")  # short enough that its multiples are exact
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_LOG2_E = 1 / math.log(2)
_ROOT_2 = math.sqrt(2)


@helper
def _small_expm1(x: Lanes) -> Lanes:
    """Taylor's series for |x| < 0.35, in pairs of terms so that they need not wait for each other."""
    x2 = x * x
    x4 = x2 * x2
    low = (1 / 2 + x * (1 / 6)) + x2 * (1 / 24 + x * (1 / 120))
    middle = (1 / 720 + x * (1 / 5040)) + x2 * (1 / 40320 + x * (1 / 362880))
    high = (1 / 3628800 + x * (1 / 39916800)) + x2 * (1 / 479001600 + x * (1 / 6227020800))
    return x + x2 * (low + x4 * (middle + x4 * high))


@helper
def exp(x: Lanes) -> Lanes:
    """Return 2**k · exp(x − k·ln 2), with 2**k in two halves so that it underflows and overflows as it should."""
    x = at_most(at_least(x, -750.0), 710.0)
    k = (x * _LOG2_E + _ROUNDER) - _ROUNDER
    half = (k * 0.5 + _ROUNDER) - _ROUNDER
    scale = bits_left(half + (_ROUNDER + 1023), 52)
    other_half = bits_left(k - half + (_ROUNDER + 1023), 52)
    return (scale + scale * _small_expm1(x - k * _LN2_HIGH - k * _LN2_LOW)) * other_half


@routine
def _exp_out_of_line(x: Lanes) -> Lanes:
    return exp(x)


@helper
def exp_near_zero(x: Lanes) -> Lanes:
    """Return the very bits of `exp`, in half its time where every lane is small enough that k is 0."""
    if any_lane(abs(x) > 0.34):
        return _exp_out_of_line(x)
    return 1.0 + _small_expm1(x)


@helper
def expm1(x: Lanes) -> Lanes:
    """Return exp(x) − 1 without cancellation. Near overflow, 2**k is held at half its size."""
    x = at_most(at_least(x, -700.0), 710.0)
    k = (x * _LOG2_E + _ROUNDER) - _ROUNDER
    halved = where(k > 1000.0, 1.0, 0.0)
    scale = bits_left(k - halved + (_ROUNDER + 1023), 52)
    return (scale * _small_expm1(x - k * _LN2_HIGH - k * _LN2_LOW) + (scale - 1.0)) * (1.0 + halved)


@routine
def _expm1_out_of_line(x: Lanes) -> Lanes:
    return expm1(x)


@helper
def expm1_near_zero(x: Lanes) -> Lanes:
    """Return the very bits of `expm1`, in half its time where every lane is small enough that k is 0."""
    if any_lane(abs(x) > 0.34):
        return _expm1_out_of_line(x)
    return _small_expm1(x)


@helper
def log(x: Lanes) -> Lanes:
    """Return k·ln 2 + 2·atanh((m − 1)/(m + 1)), where x = m·2**k and m is near 1."""
    tiny = x < 1e-300
    normal = where(tiny, x * 2.0**64, x)
    m = bits_as_fraction(normal, 12)
    k = exponent_bits(normal) - where(tiny, 2.0**52 + 1087, 2.0**52 + 1023) + where(m > _ROOT_2, 1.0, 0.0)
    m = where(m > _ROOT_2, m * 0.5, m)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    low = (2 / 3 + s2 * (2 / 5)) + s4 * (2 / 7 + s2 * (2 / 9))
    high = (2 / 11 + s2 * (2 / 13)) + s4 * ((2 / 15 + s2 * (2 / 17)) + s4 * (2 / 19))
    result = k * _LN2_HIGH + (2.0 * s + (s * s2 * (low + s4 * s4 * high) + k * _LN2_LOW))
    return where(x > 0.0, where(x < INF, result, x), where(x == 0.0, -INF, NAN))


@helper
def power(base: Lanes, exponent: Lanes) -> Lanes:
    """Return `base ** exponent`, for a base that is not negative."""
    return exp(exponent * log(splat(base)))


@helper
def whole_power(base: Lanes, exponent: int) -> Lanes:
    """Return `base ** exponent` by repeated squaring, which unlike `power` takes a negative base."""
    result = splat(1.0)
    remaining = abs(exponent)
    while remaining > 0:
        if remaining % 2:
            result *= base
        base *= base
        remaining //= 2
    if exponent < 0:
        return 1.0 / result
    return result
