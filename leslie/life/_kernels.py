"""Bring a block of life histories, and their fishing, into the first-level cache."""

from __future__ import annotations

from typing import NamedTuple

from .._core.parameters import Floats
from .._simd.blocks import read, read_one
from .._simd.compiling import helper, routine
from .._simd.elementary import exp
from .._simd.lanes import Block, Lanes, any_lane, splat, where
from .fishing import FishingOperands
from .operands import LIFE_BLOCKS, Form
from .vital_rates import LifeOperands


class Life(NamedTuple):
    """A life history in each lane. Each block has a row for each age from 0 to `oldest`.

    A shorter life with a plus group repeats its last age to the end; without one, `kept` cuts it off.
    """

    natural: Block
    fecundity: Block
    follows: Block
    selectivity: Block
    kept: Block  # 1 where survival to the next age is in use, else 0
    spared: Block  # `kept` times the survival from fishing; set by `fish`
    used: Block  # survival in force; set by `survive`
    reachable: Block  # fecundity at the ages that anyone reaches; set by the Euler–Lotka sum
    spare: Block  # one row, for moving single numbers in and out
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
def load(
    rates: LifeOperands[Floats], fishing: FishingOperands[Floats], form: Form, first: int, year: int, space: Block
) -> Life:
    """Read the members from `first` on, as they are in `year`."""
    ages = form.ages
    natural = space
    fecundity = space + ages
    follows = space + 2 * ages
    selectivity = space + 3 * ages
    kept = space + 4 * ages
    spare = space + LIFE_BLOCKS * ages
    read(rates.survival, first, ages, year, natural)
    read(rates.fecundity, first, ages, year, fecundity)
    read(rates.follows_first_year, first, ages, year, follows)
    read(fishing.selectivity, first, ages, year, selectivity)
    natural[0] = read_one(rates.first_year_survival, first, year, spare)
    max_age = read_one(rates.max_age, first, year, spare)
    from_age = read_one(fishing.from_age, first, year, spare)
    to_age = read_one(fishing.to_age, first, year, spare)
    has_selectivity = fishing.selectivity.shape[1] > 1
    weighted_ages = rates.follows_first_year.shape[1]

    followed = 0
    followers = 0
    graded = False
    weight = splat(0.0)
    selected = splat(0.0)
    for age in range(ages):
        is_own_age = max_age >= age
        given = selectivity[age] if has_selectivity else splat(1.0)
        selected = where(is_own_age, where((from_age <= age) & (to_age >= age), given, 0.0), selected)
        weight = where(is_own_age, follows[age] if age < weighted_ages else splat(0.0), weight)
        selectivity[age] = selected
        kept[age] = splat(1.0) if form.plus_group else where(max_age > age, 1.0, 0.0)
        follows[age] = weight * kept[age]
        if weighted_ages > 1 and any_lane(follows[age] > 0.0):
            followed = age
            followers += 1
        if has_selectivity and any_lane((selected > 0.0) & (selected != 1.0)):
            graded = True
    egg_selectivity = 1.0 if form.egg_stage and form.takes_eggs else 0.0
    return Life(
        natural=natural,
        fecundity=fecundity,
        follows=follows,
        selectivity=selectivity,
        kept=kept,
        spared=space + 5 * ages,
        used=space + 6 * ages,
        reachable=space + 7 * ages,
        spare=spare,
        free=spare + 1,
        egg=read_one(rates.egg_survival, first, year, spare),
        egg_selectivity=egg_selectivity,
        oldest=ages - 1,
        followed=followed,
        followers=followers,
        graded=graded,
        egg_stage=form.egg_stage,
        plus_group=form.plus_group,
    )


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
def natural_survival(life: Life, age: int, first_year_survival: Lanes) -> Lanes:
    """Return survival at an age past 0, after following S0 and before fishing."""
    return life.natural[age] + life.follows[age] * (first_year_survival - life.natural[age])


@helper
def survive(life: Life, spared: Block, first_year_survival: Lanes) -> None:
    """Set `life.used` for this S0, with `life.spared` for the fished population or `life.kept` for the unfished."""
    life.used[0] = first_year_survival * spared[0]
    for age in range(1, life.oldest + 1):
        life.used[age] = natural_survival(life, age, first_year_survival) * spared[age]
