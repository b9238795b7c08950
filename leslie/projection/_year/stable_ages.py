"""Sums over the ages, and the spreading of a total over the stable ones."""

from __future__ import annotations

from ..._simd.compiling import helper, routine
from ..._simd.elementary import exp
from ..._simd.lanes import Block, Lanes, at_least, splat
from ...life._kernels import Life, survive
from ...matrix._kernels import growth_root


@helper
def births_of(life: Life, numbers: Block) -> Lanes:
    """Σ f·n: the daughters, or female eggs, of one birth pulse."""
    births = splat(0.0)
    for age in range(1, life.oldest + 1):
        births += life.fecundity[age] * numbers[age]
    return births


@helper
def total_of(life: Life, numbers: Block) -> Lanes:
    """N = Σ n over the ages 1 and up."""
    total = splat(0.0)
    for age in range(1, life.oldest + 1):
        total += numbers[age]
    return total


@routine
def spread(
    life: Life, numbers: Block, total: Lanes, first_year_survival: Lanes, fecundity_multiple: Lanes, guess: Lanes
) -> None:
    """Spread `total` over the stable ages of the unfished matrix, whose growth rate is near `guess`.

    Each age is first held as its odds against all younger ones, which cannot overflow as l·exp(−r·x) can.
    """
    survive(life, life.kept, first_year_survival)
    egg = life.egg * fecundity_multiple
    discount = exp(-at_least(growth_root(life, egg, guess), -300.0))
    last = life.oldest
    share = splat(1.0)
    for age in range(2, last + 1):
        odds = share * life.used[age - 1] * discount
        if age == last:
            odds = odds / at_least(1.0 - life.used[last] * discount, 1e-150)
        numbers[age] = odds
        share = odds / (1.0 + odds)
    for age in range(last, 1, -1):
        total = total / (1.0 + numbers[age])
        numbers[age] = total * numbers[age]
    numbers[1] = total
    numbers[0] = egg * discount * births_of(life, numbers) if life.egg_stage else splat(0.0)
