"""A safeguarded Newton search for the zero of a decreasing function, one root a lane."""

from __future__ import annotations

from typing import NamedTuple

from .compiling import helper
from .elementary import INF, NAN
from .lanes import LaneMask, Lanes, at_least, at_most, where

MOST_STEPS = 300
# How near 0 the function must be for one more step to leave it within about 1e-14.
NEWTON = 1e-7
HALLEY = 1e-5


class Search(NamedTuple):
    """The best guess, its bracket (either end may be infinite), and the lanes that have yet to settle."""

    x: Lanes
    low: Lanes
    high: Lanes
    active: LaneMask


@helper
def improve(search: Search, value: Lanes, fall: Lanes, near: float) -> Search:
    """Take one step, given the function's value at `search.x` and minus its slope.

    The function should be a logarithm or of a like scale, and may be infinite. A step that leaves the bracket gives
    way to bisection. A settled lane never moves again, so no result depends on its neighbours in the block.
    """
    x = search.x
    low = where(value > 0.0, x, search.low)
    high = where(value < 0.0, x, search.high)
    newton = x + value / fall
    usable = (fall < INF) & (((newton > low) & (newton < high)) | (newton == x))
    reach = 1.0 + abs(x)
    bisected = at_most(at_least(0.5 * (low + high), x - reach), x + reach)
    guess = where(value == 0.0, x, where(value != value, NAN, where(usable, newton, bisected)))
    settled = (usable & (abs(value) < near)) | (guess == x) | (guess != guess)
    return Search(where(search.active, guess, x), low, high, search.active & ~settled)


@helper
def root(search: Search) -> Lanes:
    """Return the roots, with NaN where the search never settled."""
    return where(search.active, NAN, search.x)
