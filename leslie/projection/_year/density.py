"""Step 1: density sets S0, from the baseline life history. Also the starting ages, which follow from it."""

from __future__ import annotations

from typing import NamedTuple

from ..._core.parameters import Floats
from ..._simd.blocks import read, read_one
from ..._simd.compiling import helper, routine
from ..._simd.lanes import Block, Lanes, at_least, at_most, rows_of, splat, where
from ...life._kernels import Life
from ...matrix._kernels import first_year_for, prepare_tail
from .features import ACTS_ON_FECUNDITY, FORMULA, HAS_DENSITY, HAS_FOLLOWERS, OWN_PARAMETERS, SETS_GROWTH_RATE
from .layout import DensityOperands, Rows
from .stable_ages import births_of, spread

_NEXT_TO_NOTHING = 1e-300


class Calibration(NamedTuple):
    """A response, ready to be asked. Only one that sets S0 has the last three."""

    r_intrinsic: Lanes
    per_capacity: Lanes  # 1/K
    cap: Lanes
    highest: Lanes  # S0_max
    at_capacity: Lanes  # S0_K
    per_birth: Lanes  # 1/B_K


class Recruitment(NamedTuple):
    """What density makes of the year's young."""

    first_year_survival: Lanes
    fecundity_multiple: Lanes


@routine
def _first_year_survival_for(baseline: Life, tail: Block, r: Lanes) -> Lanes:
    return first_year_for(baseline, baseline.kept, tail, baseline.egg, r, splat(0.5), HAS_FOLLOWERS)


@helper
def calibrate(density: DensityOperands[Floats], baseline: Life, rows: Rows, first: int, year: int) -> Calibration:
    """Find, on the baseline, what the response needs in order to give r_intrinsic at 0 and no growth at K."""
    zero = splat(0.0)
    if not HAS_DENSITY:
        return Calibration(zero, zero, zero, zero, zero, zero)
    r_intrinsic = read_one(density.r_intrinsic, first, year, rows.spare)
    per_capacity = 1.0 / read_one(density.carrying_capacity, first, year, rows.spare)
    cap = read_one(density.max_first_year_survival, first, year, rows.spare)
    read(density.own, first, len(OWN_PARAMETERS), year, rows.own)
    prepare_tail(baseline, baseline.kept, rows.tail)
    if SETS_GROWTH_RATE:
        return Calibration(r_intrinsic, per_capacity, cap, zero, zero, zero)
    at_capacity = _first_year_survival_for(baseline, rows.tail, zero)
    spread(baseline, rows.level, splat(1.0), at_capacity, splat(1.0), zero)
    return Calibration(
        r_intrinsic=r_intrinsic,
        per_capacity=per_capacity,
        cap=cap,
        highest=_first_year_survival_for(baseline, rows.tail, r_intrinsic),
        at_capacity=at_capacity,
        per_birth=per_capacity * at_capacity / rows.level[1],
    )


@helper
def _growth_rate_at(total: Lanes, response: Calibration, rows: Rows) -> Lanes:
    """Return the response's own r at N, or the logistic's where it sets S0. A decline does not ease with density."""
    depletion = at_least(total * response.per_capacity, _NEXT_TO_NOTHING)
    if SETS_GROWTH_RATE:
        r = FORMULA(depletion, response.r_intrinsic, *rows_of(rows.own, OWN_PARAMETERS))
    else:
        r = response.r_intrinsic * (1.0 - depletion)
    return where(response.r_intrinsic < 0.0, response.r_intrinsic, r)


@helper
def _as_recruitment(first_year_survival: Lanes, response: Calibration, baseline: Life) -> Recruitment:
    """Cap the S0 that density asks for, or give fecundity the same effect."""
    if ACTS_ON_FECUNDITY:
        return Recruitment(baseline.natural[0], first_year_survival / baseline.natural[0])
    return Recruitment(at_most(first_year_survival, response.cap), splat(1.0))


@helper
def spread_over_starting_ages(total: Lanes, response: Calibration, baseline: Life, rows: Rows) -> None:
    """Spread a total over the stable ages of the unfished matrix that grows at max(r, 0).

    Above K a negative r would put most animals at the oldest age. Only a negative r_intrinsic is taken as it is.
    """
    if HAS_DENSITY:
        r = at_least(_growth_rate_at(total, response, rows), at_most(response.r_intrinsic, 0.0))
        young = _as_recruitment(_first_year_survival_for(baseline, rows.tail, r), response, baseline)
        spread(baseline, rows.numbers, total, young.first_year_survival, young.fecundity_multiple, r)
    else:
        spread(baseline, rows.numbers, total, baseline.natural[0], splat(1.0), splat(0.0))


@helper
def density_sets_first_year_survival(
    total: Lanes, response: Calibration, baseline: Life, rows: Rows, guess: Lanes
) -> Recruitment:
    """Return the S0 at which the baseline grows at r(N/K), or else S0(B/B_K) for the B entering their first year.

    Births are counted at the baseline's fecundity, so that the year's own acts afterwards, and in full.
    """
    if not HAS_DENSITY:
        return Recruitment(baseline.natural[0], splat(1.0))
    if SETS_GROWTH_RATE:
        r = _growth_rate_at(total, response, rows)
        asked = first_year_for(baseline, baseline.kept, rows.tail, baseline.egg, r, guess, HAS_FOLLOWERS)
    else:
        if baseline.egg_stage and not ACTS_ON_FECUNDITY:
            entering = rows.numbers[0]
        else:
            entering = baseline.egg * births_of(baseline, rows.numbers)
        crowding = entering * response.per_birth
        asked = FORMULA(crowding, response.highest, response.at_capacity, *rows_of(rows.own, OWN_PARAMETERS))
        asked = where(response.r_intrinsic < 0.0, response.highest, asked)
    return _as_recruitment(asked, response, baseline)
