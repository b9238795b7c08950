"""Bring a block of life histories, and their fishing, into the first-level cache."""

from __future__ import annotations

from typing import NamedTuple

from .._core.parameters import Floats
from .._simd.blocks import read, read_one
from .._simd.compiling import helper, routine
from .._simd.elementary import exp
from .._simd.lanes import Block, Lanes, any_lane, as_block, splat, where
from .operands import LIFE_BLOCKS

Operands = tuple[Floats, ...]
Form = tuple[int, bool, bool, bool]


class Life(NamedTuple):
    """Sixteen life histories. Each block has a row for each age from 0 to `oldest`.

    A shorter life with a plus group repeats its last age to the end; without one, `kept` cuts it off.
    """

    natural: Block
    fecundity: Block
    follows: Block
    selectivity: Block
    kept: Block  # 1 where survival to the next age is in use, else 0
    spared: Block  # `kept` times the survival from fishing; set by `fish`
    used: Block  # survival in force; set by `survive`
    net: Block  # for the Euler–Lotka sum's own use
    spare: Block  # one row
    free: Block  # the rest of the scratch space
    egg: Lanes
    egg_selectivity: float
    oldest: int
    followed: int  # the last age that follows the first year, or 0
    followers: int  # how many ages do
    graded: bool  # whether any selectivity is other than 0 and 1
    egg_stage: bool
    plus_group: bool


@routine
def load(operands: Operands, form: Form, first: int, year: int, scratch: Floats) -> Life:
    """Read the members from `first` on, as they are in `year`."""
    survivals, fecundities, first_years, eggs, last_ages, weights, _, from_ages, to_ages, selectivities = operands
    ages, egg_stage, plus_group, takes_eggs = form
    natural = as_block(scratch)
    fecundity, follows, selectivity, kept = natural + ages, natural + 2 * ages, natural + 3 * ages, natural + 4 * ages
    spare = natural + LIFE_BLOCKS * ages
    read(survivals, first, ages, year, natural)
    read(fecundities, first, ages, year, fecundity)
    read(weights, first, ages, year, follows)
    read(selectivities, first, ages, year, selectivity)
    natural[0] = read_one(first_years, first, year, spare)
    last = read_one(last_ages, first, year, spare)
    low, high = read_one(from_ages, first, year, spare), read_one(to_ages, first, year, spare)

    followed, followers, graded = 0, 0, False
    weight, chosen = splat(0.0), splat(0.0)
    for age in range(ages):
        own = last >= age
        given = selectivity[age] if selectivities.shape[1] > 1 else splat(1.0)
        chosen = where(own, where((low <= age) & (high >= age), given, 0.0), chosen)
        weight = where(own, follows[age] if age < weights.shape[1] else splat(0.0), weight)
        selectivity[age] = chosen
        kept[age] = splat(1.0) if plus_group else where(last > age, 1.0, 0.0)
        follows[age] = weight * kept[age]
        if weights.shape[1] > 1 and any_lane(follows[age] > 0.0):
            followed, followers = age, followers + 1
        if selectivities.shape[1] > 1 and any_lane((chosen > 0.0) & (chosen != 1.0)):
            graded = True
    egg = read_one(eggs, first, year, spare)
    spared, used, net, free = kept + ages, kept + 2 * ages, kept + 3 * ages, spare + 1
    egg_selectivity = 1.0 if egg_stage and takes_eggs else 0.0
    return Life(
        natural, fecundity, follows, selectivity, kept, spared, used, net, spare, free,
        egg, egg_selectivity, ages - 1, followed, followers, graded, egg_stage, plus_group,
    )  # fmt: skip


@helper
def fishing_rate(operands: Operands, first: int, year: int, life: Life) -> Lanes:
    """Return F in a year."""
    return read_one(operands[6], first, year, life.spare)


@routine
def fish(life: Life, rate: Lanes) -> Lanes:
    """Set `life.spared` for fishing at `rate`, and return the egg's survival under it."""
    full = splat(1.0)
    for age in range(life.oldest + 1):
        if age == 0 or life.graded:
            full = exp(-rate * life.selectivity[age] if life.graded else -rate)
        life.spared[age] = life.kept[age] * where(life.selectivity[age] > 0.0, full, 1.0)
    return life.egg * full if life.egg_selectivity > 0.0 else life.egg


@helper
def natural_survival(life: Life, age: int, first_year: Lanes) -> Lanes:
    """Return survival at an age past 0, after following S0 and before fishing."""
    return life.natural[age] + life.follows[age] * (first_year - life.natural[age])


@helper
def survive(life: Life, spared: Block, first_year: Lanes) -> None:
    """Set `life.used` for this S0, with `life.spared` for the fished population or `life.kept` for the unfished."""
    life.used[0] = first_year * spared[0]
    for age in range(1, life.oldest + 1):
        life.used[age] = natural_survival(life, age, first_year) * spared[age]
