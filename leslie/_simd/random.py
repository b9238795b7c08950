"""Counter-based random numbers: each is a function of the seed, the replicate's index in the run and a counter."""

from __future__ import annotations

import math

from .._core.batch import LANES
from .compiling import helper, routine
from .elementary import log
from .lanes import Block, Lanes, bits_as_fraction, peek, poke, scrambled, splat, sqrt

SPARE_ROWS = 4
"""The rows of `spare` that `binomials` and `poissons` overwrite."""
# Row 0 is left to the draw of one lane.
_COUNTS = 1
_CHANCES = 2
_KEYS = 3

_ATTEMPTS = 256  # counters set aside for one draw by rejection
_NEARLY_NORMAL = 1e11  # past this variance lgamma loses the digits that the acceptance test needs


@helper
def uniform(key: Lanes, counter: int) -> Lanes:
    """Return a number strictly between 0 and 1."""
    return bits_as_fraction(scrambled(key, counter), 0) - (1.0 - 2.0**-53)


@routine
def normal_pair(key: Lanes, counter: int) -> tuple[Lanes, Lanes]:
    """Return two independent standard normal deviates, by Box and Muller's method.

    The upper bits give the radius, and the lower 32 half the angle, whose sine and cosine are Taylor's series.
    """
    bits = scrambled(key, counter)
    radius = sqrt(-2.0 * log(bits_as_fraction(bits, 0) - (1.0 - 2.0**-53)))
    x = (bits_as_fraction(bits, 32) - 1.5) * math.pi
    y = x * x
    sine = x + x * y * (
        -1 / 6 + y * (1 / 120 + y * (-1 / 5040 + y * (1 / 362880 + y * (-1 / 39916800 + y * (1 / 6227020800)))))
    )
    cosine = 1.0 + y * (
        -1 / 2 + y * (1 / 24 + y * (-1 / 720 + y * (1 / 40320 + y * (-1 / 3628800 + y * (1 / 479001600)))))
    )
    return radius * 2.0 * sine * cosine, radius * (1.0 - 2.0 * sine * sine)


@routine
def one_uniform(key: float, counter: int, spare: Block) -> float:
    """Return `uniform` for one replicate."""
    spare[0] = uniform(splat(key), counter)
    return peek(spare, 0, 0)


@routine
def _rounded_normal(mean: float, variance: float, key: float, counter: int, spare: Block) -> float:
    spare[0] = normal_pair(splat(key), counter)[0]
    value = mean + math.sqrt(variance) * peek(spare, 0, 0) + 0.5
    if mean < math.inf:
        return value - value % 1.0
    return mean


@routine
def poisson(mean: float, key: float, counter: int, spare: Block) -> float:
    """Return a Poisson count: by inversion for a small mean, else by Hörmann's (1993) transformed rejection."""
    counter *= _ATTEMPTS
    if not mean > 0.0:
        return mean
    if mean > _NEARLY_NORMAL:
        return _rounded_normal(mean, mean, key, counter, spare)
    k = 0.0
    if mean < 10.0:
        u = one_uniform(key, counter, spare)
        chance = math.exp(-mean)
        while u > chance > 0.0:
            u -= chance
            k += 1.0
            chance *= mean / k
        return k
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    for attempt in range(counter, counter + _ATTEMPTS, 2):
        u = one_uniform(key, attempt, spare) - 0.5
        v = one_uniform(key, attempt + 1, spare)
        edge = 0.5 - abs(u)
        k = ((2.0 * a / edge + b) * u + mean + 0.43) // 1.0
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2.0):
            break
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if k >= 0.0 and math.log(height) <= k * math.log(mean) - mean - math.lgamma(k + 1.0):
            break
    return k


@routine
def binomial(n: float, chance: float, key: float, counter: int, spare: Block) -> float:
    """Return a binomial count by the same two methods. A `chance` above 1 gives a Poisson count of the same mean."""
    if not chance <= 1.0:
        return poisson(n * chance, key, counter, spare)
    counter *= _ATTEMPTS
    p = min(chance, 1.0 - chance)
    if not n * p > 0.0:
        return n * chance
    if n > _NEARLY_NORMAL and n * p > 1e6:
        return _rounded_normal(n * chance, n * p * (1.0 - p), key, counter, spare)
    k = 0.0
    odds = p / (1.0 - p)
    if n * p < 10.0:
        u = one_uniform(key, counter, spare)
        term = math.exp(n * math.log1p(-p))
        while u > term > 0.0 and k < n:
            u -= term
            k += 1.0
            term *= odds * (n - k + 1.0) / k
    else:
        spread = math.sqrt(n * p * (1.0 - p))
        mode = ((n + 1.0) * p) // 1.0
        b = 1.15 + 2.53 * spread
        a = -0.0873 + 0.0248 * b + 0.01 * p
        for attempt in range(counter, counter + _ATTEMPTS, 2):
            u = one_uniform(key, attempt, spare) - 0.5
            v = one_uniform(key, attempt + 1, spare)
            edge = 0.5 - abs(u)
            k = ((2.0 * a / edge + b) * u + n * p + 0.5) // 1.0
            if k < 0.0 or k > n:
                continue
            if edge >= 0.07 and v <= 0.92 - 4.2 / b:
                break
            ways = (
                math.lgamma(mode + 1.0) + math.lgamma(n - mode + 1.0) - math.lgamma(k + 1.0) - math.lgamma(n - k + 1.0)
            )
            if math.log(v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)) <= ways + (k - mode) * math.log(odds):
                break
    if p == chance:
        return k
    return n - k


@routine
def poissons(mean: Lanes, keys: Lanes, counter: int, members: int, spare: Block) -> Lanes:
    """Return `poisson` in each of the first `members` lanes. The other lanes keep `mean`."""
    spare[_COUNTS] = mean
    spare[_KEYS] = keys
    for lane in range(min(members, LANES)):
        count = poisson(peek(spare, _COUNTS, lane), peek(spare, _KEYS, lane), counter, spare)
        poke(spare, _COUNTS, lane, count)
    return spare[_COUNTS]


@routine
def binomials(n: Lanes, chance: Lanes, keys: Lanes, counter: int, members: int, spare: Block) -> Lanes:
    """Return `binomial` in each of the first `members` lanes. The other lanes keep `n`."""
    spare[_COUNTS] = n
    spare[_CHANCES] = chance
    spare[_KEYS] = keys
    for lane in range(min(members, LANES)):
        key = peek(spare, _KEYS, lane)
        count = binomial(peek(spare, _COUNTS, lane), peek(spare, _CHANCES, lane), key, counter, spare)
        poke(spare, _COUNTS, lane, count)
    return spare[_COUNTS]
