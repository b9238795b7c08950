"""The rmax equations, each as a logarithm that falls as r rises, and one loop that solves any of them."""

from __future__ import annotations

from typing import Any

from .._core.batch import LANES
from .._core.parameters import Floats
from .._simd.blocks import read_one, write_one
from .._simd.compiling import Kernel, helper
from .._simd.elementary import INF, NAN, exp, expm1, log
from .._simd.lanes import Block, Lanes, any_lane, as_block, at_least, at_most, splat, where
from .._simd.roots import MOST_STEPS, NEWTON, Search, improve, root

START: Any = None
EQUATION: Any = None
NEAR = NEWTON
BY_LIFESPAN = False
"""Pardo's form, spared NumPy's passes: the inputs are a, m and the maximum age, and the result is r itself."""

# The unknown is x = r + M throughout, which keeps its digits where r is close to −M.


def open_ended_start(a: Lanes, c: Lanes, unused: Lanes) -> Search:
    """Begin within a few percent of the root of `open_ended`, by way of Lambert's W.

    With 1 − e^(−x) near x·e^(−x/2), the root is W(b·e^c)/b for b = a − ½. W is by Winitzki's approximation.
    """
    b = at_least(a - 0.5, 0.5 * a)
    product = b * exp(at_most(c, 600.0))
    first = where(product < 1e-6, product, log(1.0 + product))
    guess = first * (1.0 - log(1.0 + first) / (2.0 + first)) / b
    return Search(guess, splat(0.0), splat(INF), (c > -700.0) & (a == a))


def open_ended(x: Lanes, a: Lanes, c: Lanes, unused: Lanes) -> tuple[Lanes, Lanes]:
    """e^(ra) − e^(−M)·e^(r(a−1)) = α̃, as c − a·x − ln(1 − e^(−x)) = 0 with c = ln α̃ + a·M.

    The slope carries Halley's correction for curvature.
    """
    lost = -expm1(-x)
    value, odds = c - a * x - log(lost), (1.0 - lost) / lost
    fall = a + odds
    return value, fall - at_most(0.5 * value * (1.0 + odds) * (odds / fall), 0.5 * fall)


def bounded_start(a: Lanes, c: Lanes, years: Lanes) -> Search:
    """Begin where the mean age of breeding would put the root of `bounded`."""
    return Search((c + log(years)) / (a + 0.5 * (years - 1.0)), splat(-INF), splat(INF), (c > -INF) & (a == a))


def bounded(x: Lanes, a: Lanes, c: Lanes, years: Lanes) -> tuple[Lanes, Lanes]:
    """c − a·x + ln((1 − e^(−x·years))/(1 − e^(−x))) = 0. As a ratio, it has no false root at x = 0."""
    size = at_least(abs(x), 1e-100)
    one, every = -expm1(-size), -expm1(-size * years)
    mean = where(size * years > 1e-5, (1.0 - one) / one - years * (1.0 - every) / every, 0.5 * (years - 1.0))
    series = log(every / one) + where(x < 0.0, size * (years - 1.0), 0.0)
    return c - a * x + series, a + where(x < 0.0, years - 1.0 - mean, mean)


def invariant_start(a: Lanes, c: Lanes, mortality: Lanes) -> Search:
    """Bracket the root of `invariant` by the r at which r·a alone equals it."""
    return Search(0.5 * exp(c) / a, splat(0.0), exp(c) / a, (c == c) & (a == a))


def invariant(r: Lanes, a: Lanes, c: Lanes, mortality: Lanes) -> tuple[Lanes, Lanes]:
    """c − ln(r·(a + 1/(e^(r+M) − 1))) = 0, in r itself, which is positive."""
    extra = 1.0 / expm1(r + mortality)
    return c - log(r * (a + extra)), 1.0 / r - extra * (1.0 + extra) / (a + extra)


@Kernel
def solve(ages: Floats, constants: Floats, extras: Floats, out: Floats, scratch: Floats) -> None:
    """Solve `EQUATION` from `START`. Two blocks are searched side by side, as each step waits on the one before."""
    spare = as_block(scratch)
    for first in range(0, len(out), 2 * LANES):
        second = first + LANES
        one, two = _inputs(ages, constants, extras, first, spare), _inputs(ages, constants, extras, second, spare)
        if BY_LIFESPAN:
            one, two = (one[0], log(one[1]), one[2]), (two[0], log(two[1]), two[2])
        left, right = START(*one), START(*two)
        solvable = (left.active, right.active)
        for _ in range(MOST_STEPS):
            if not any_lane(left.active | right.active):
                break
            at_left, at_right = EQUATION(left.x, one[0], one[1], one[2]), EQUATION(right.x, two[0], two[1], two[2])
            left, right = improve(left, at_left[0], at_left[1], NEAR), improve(right, at_right[0], at_right[1], NEAR)
        roots = (
            where(solvable[0], root(left), _without_search(left, one[1])),
            where(solvable[1], root(right), _without_search(right, two[1])),
        )
        if BY_LIFESPAN:
            roots = roots[0] - 2.0 / (one[0] + one[2]), roots[1] - 2.0 / (two[0] + two[2])
        write_one(roots[0], out, first, 0, spare)
        write_one(roots[1], out, second, 0, spare)


@helper
def _inputs(ages: Floats, constants: Floats, extras: Floats, first: int, spare: Block) -> tuple[Lanes, Lanes, Lanes]:
    return read_one(ages, first, 0, spare), read_one(constants, first, 0, spare), read_one(extras, first, 0, spare)


@helper
def _without_search(search: Search, constant: Lanes) -> Lanes:
    """With no recruits at all, the root is the lower end of the bracket."""
    return where(constant <= -700.0, search.low, NAN)
