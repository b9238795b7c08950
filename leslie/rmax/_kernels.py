"""The rmax equations, each as a logarithm that falls as r rises, and one loop that solves any of them.

In the formulas, a is `age` and c is `constant`. Each equation returns its value and minus its slope. The unknown is
x = r + M unless it is named r, since x keeps its digits where r is close to −M.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from .._core.batch import LANES
from .._core.parameters import Floats
from .._simd.blocks import read_one, write_one
from .._simd.compiling import Kernel, helper
from .._simd.elementary import INF, NAN, exp, expm1, log
from .._simd.lanes import Block, Lanes, any_lane, as_block, at_least, at_most, splat, where
from .._simd.roots import HALLEY, MOST_STEPS, NEWTON, Search, improve, root

_NO_RECRUITS = -700.0  # a logarithm this low stands for zero


class Terms(NamedTuple):
    """What an equation is given, for a block of species."""

    age: Lanes
    constant: Lanes
    extra: Lanes
    """The third term, which each equation that has one names for itself."""


def open_ended_start(terms: Terms) -> Search:
    """Begin within a few percent of the root of `open_ended`, by way of Lambert's W.

    With 1 − e^(−x) near x·e^(−x/2), the root is W(b·e^c)/b for b = a − ½. W is by Winitzki's approximation.
    """
    age = terms.age
    shifted_age = at_least(age - 0.5, 0.5 * age)
    product = shifted_age * exp(at_most(terms.constant, 600.0))
    rough = where(product < 1e-6, product, log(1.0 + product))
    lambert = rough * (1.0 - log(1.0 + rough) / (2.0 + rough))
    solvable = (terms.constant > _NO_RECRUITS) & (age == age)
    return Search(x=lambert / shifted_age, low=splat(0.0), high=splat(INF), active=solvable)


def open_ended(x: Lanes, terms: Terms) -> tuple[Lanes, Lanes]:
    """e^(ra) − e^(−M)·e^(r(a−1)) = α̃, as c − a·x − ln(1 − e^(−x)) = 0 with c = ln α̃ + a·M.

    The slope carries Halley's correction for curvature.
    """
    lost = -expm1(-x)
    value = terms.constant - terms.age * x - log(lost)
    odds = (1.0 - lost) / lost
    fall = terms.age + odds
    correction = at_most(0.5 * value * (1.0 + odds) * (odds / fall), 0.5 * fall)
    return value, fall - correction


def bounded_start(terms: Terms) -> Search:
    """Begin where the mean age of breeding would put the root of `bounded`."""
    breeding_years = terms.extra
    mean_age = terms.age + 0.5 * (breeding_years - 1.0)
    guess = (terms.constant + log(breeding_years)) / mean_age
    solvable = (terms.constant > -INF) & (terms.age == terms.age)
    return Search(x=guess, low=splat(-INF), high=splat(INF), active=solvable)


def bounded(x: Lanes, terms: Terms) -> tuple[Lanes, Lanes]:
    """c − a·x + ln((1 − e^(−x·n))/(1 − e^(−x))) = 0, for n breeding years. As a ratio, it has no false root at 0."""
    breeding_years = terms.extra
    later_years = breeding_years - 1.0
    size = at_least(abs(x), 1e-100)
    lost_in_one = -expm1(-size)
    lost_in_all = -expm1(-size * breeding_years)
    mean_wait = (1.0 - lost_in_one) / lost_in_one - breeding_years * (1.0 - lost_in_all) / lost_in_all
    mean_wait = where(size * breeding_years > 1e-5, mean_wait, 0.5 * later_years)
    # For a negative x the series is summed from its last term, which is then the largest.
    log_series = log(lost_in_all / lost_in_one) + where(x < 0.0, size * later_years, 0.0)
    mean_wait = where(x < 0.0, later_years - mean_wait, mean_wait)
    return terms.constant - terms.age * x + log_series, terms.age + mean_wait


def invariant_start(terms: Terms) -> Search:
    """Bracket the root of `invariant` by the r at which r·a alone equals it."""
    highest = exp(terms.constant) / terms.age
    solvable = (terms.constant == terms.constant) & (terms.age == terms.age)
    return Search(x=0.5 * highest, low=splat(0.0), high=highest, active=solvable)


def invariant(r: Lanes, terms: Terms) -> tuple[Lanes, Lanes]:
    """c − ln(r·(a + 1/(e^(r+M) − 1))) = 0, in r itself, which is positive."""
    natural_mortality = terms.extra
    mean_wait = 1.0 / expm1(r + natural_mortality)
    generation_time = terms.age + mean_wait
    value = terms.constant - log(r * generation_time)
    return value, 1.0 / r - mean_wait * (1.0 + mean_wait) / generation_time


# `Kernel.specialised` replaces these, at the foot of this file.
START: Callable[[Terms], Search] = open_ended_start
EQUATION: Callable[[Lanes, Terms], tuple[Lanes, Lanes]] = open_ended
NEAR = NEWTON
BY_LIFESPAN = False
"""Pardo's form, spared NumPy's passes: the inputs are a, m and the maximum age, and the result is r itself."""


@Kernel
def _solve(ages: Floats, constants: Floats, extras: Floats, out: Floats, scratch: Floats) -> None:
    """Solve `EQUATION` from `START`. Two blocks are searched side by side, as each step waits on the one before."""
    spare = as_block(scratch)
    for first in range(0, len(out), 2 * LANES):
        left_terms = _read_terms(ages, constants, extras, first, spare)
        right_terms = _read_terms(ages, constants, extras, first + LANES, spare)
        left = left_start = START(left_terms)
        right = right_start = START(right_terms)
        for _ in range(MOST_STEPS):
            if not any_lane(left.active | right.active):
                break
            left_value, left_fall = EQUATION(left.x, left_terms)
            right_value, right_fall = EQUATION(right.x, right_terms)
            left = improve(left, left_value, left_fall, NEAR)
            right = improve(right, right_value, right_fall, NEAR)
        left_answer = _answer(left_start, left, left_terms)
        right_answer = _answer(right_start, right, right_terms)
        write_one(left_answer, out, first, 0, spare)
        write_one(right_answer, out, first + LANES, 0, spare)


@helper
def _read_terms(ages: Floats, constants: Floats, extras: Floats, first: int, spare: Block) -> Terms:
    age = read_one(ages, first, 0, spare)
    constant = read_one(constants, first, 0, spare)
    extra = read_one(extras, first, 0, spare)
    if BY_LIFESPAN:
        constant = log(constant)
    return Terms(age=age, constant=constant, extra=extra)


@helper
def _answer(start: Search, end: Search, terms: Terms) -> Lanes:
    """Return the root. With no recruits at all there was no search, and it is the lower end of the bracket."""
    without_search = where(terms.constant <= _NO_RECRUITS, end.low, NAN)
    found = where(start.active, root(end), without_search)
    if BY_LIFESPAN:
        max_age = terms.extra
        natural_mortality = 2.0 / (terms.age + max_age)
        return found - natural_mortality
    return found


solve_open_ended = _solve.specialised(START=open_ended_start, EQUATION=open_ended, NEAR=HALLEY)
solve_by_lifespan = solve_open_ended.specialised(BY_LIFESPAN=True)
solve_bounded = _solve.specialised(START=bounded_start, EQUATION=bounded)
solve_invariant = _solve.specialised(START=invariant_start, EQUATION=invariant)
