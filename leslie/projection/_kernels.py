"""The one projection loop of a life history, and that of plain matrices."""

from __future__ import annotations

from typing import Any

from .._core.batch import LANES
from .._core.parameters import Floats
from .._simd.blocks import read, read_one, write, write_one
from .._simd.compiling import Kernel, helper, routine
from .._simd.elementary import NAN, exp, exp_near_zero, expm1, log
from .._simd.lanes import Block, Lanes, as_block, at_least, at_most, floor, peek, poke, scrambled, splat, sqrt, where
from .._simd.random import binomial, normal_pair, one_uniform, poisson, uniform
from ..life._kernels import Form, Life, Operands, fish, fishing_rate, load, natural_survival, survive
from ..matrix._kernels import first_year_for, growth_root, prepare_tail
from .layout import STAGED_YEARS, Plan

# Set by `Kernel.specialised`, so that a run compiles only what it uses.
RESPONSE: Any = None
SETS_RATE = SETS_RECRUITMENT = ON_FECUNDITY = FOLLOWERS = RECORDS = False
ENVIRONMENT = SURVIVAL_VARIES = WHOLE_ANIMALS = ON_THE_MOVE = REFISHED = False

_COUNTERS = 3  # random numbers set aside for a year's environment


@routine
def _spread(life: Life, n: Block, total: Lanes, first_year: Lanes, scale: Lanes, guess: Lanes) -> None:
    """Spread `total` over the stable ages of the unfished matrix.

    Shares are built up age by age, and cannot overflow.
    """
    survive(life, life.kept, first_year)
    z = exp(-at_least(growth_root(life, life.egg * scale, guess), -300.0))
    last, share = life.oldest, splat(1.0)
    for age in range(2, last + 1):
        odds = share * life.used[age - 1] * z  # this age over all younger ones
        if age == last:
            odds = odds / at_least(1.0 - life.used[last] * z, 1e-150)
        n[age], share = odds, odds / (1.0 + odds)
    for age in range(last, 1, -1):
        total = total / (1.0 + n[age])
        n[age] = total * n[age]
    n[1] = total
    n[0] = life.egg * scale * z * _births(life, n) if life.egg_stage else splat(0.0)


@helper
def _births(life: Life, n: Block) -> Lanes:
    births = splat(0.0)
    for age in range(1, life.oldest + 1):
        births += life.fecundity[age] * n[age]
    return births


@helper
def _total(life: Life, n: Block) -> Lanes:
    total = splat(0.0)
    for age in range(1, life.oldest + 1):
        total += n[age]
    return total


@routine
def _needed(life: Life, tail: Block, r: Lanes) -> Lanes:
    return first_year_for(life, life.kept, tail, life.egg, r, splat(0.5), True)


@helper
def _grow_older(life: Life, n: Block, fished: Lanes, low: int, high: int) -> tuple[Lanes, Lanes]:
    """Move ages 1 and up on by a year, those from `low` to `high` times `fished`. Return births and survivors."""
    last = life.oldest
    births, staying = life.fecundity[last] * n[last], n[last] * life.used[last]
    staying = staying * fished if low <= last <= high else staying
    total = staying
    for age in range(last - 1, 0, -1):
        births += life.fecundity[age] * n[age]
        older = n[age] * life.used[age]
        older = older * fished if low <= age <= high else older
        n[age + 1] = older
        total += older
    n[last] = n[last] + staying if last > 1 else staying
    return births, total


@helper
def _drift(state: Block, keys: Lanes, year: int, series: int, memory: Lanes, fresh: Lanes) -> Lanes:
    """Step a stationary autoregression of unit variance, held in `state[0]`.

    Deviates come in pairs; `state[1]` waits.
    """
    deviate = state[1]
    if year % 2 == 0:
        deviate, state[1] = normal_pair(keys, year * _COUNTERS + series)
    state[0] = memory * state[0] + fresh * deviate if year > 0 else deviate
    return state[0]


@routine
def _round_off(life: Life, n: Block, u: Lanes) -> None:
    """Make the start whole animals without bias, keeping a whole total."""
    running, placed = u, splat(0.0)
    for age in range(1, life.oldest + 1):
        running += n[age]
        n[age], placed = floor(running) - placed, floor(running)
    n[0] = floor(n[0] + u)


@routine
def _draw_a_year(life: Life, n: Block, entering: Lanes, egg: Lanes, keys: Lanes, year: int, members: int) -> None:
    """Binomial survivors at each age, and Poisson recruits."""
    last, held = life.oldest, life.net
    held[0], held[1], life.used[0] = keys, _births(life, n) * egg, entering
    counter = year * (last + 2)
    for lane in range(min(members, LANES)):
        key, births = peek(held, 0, lane), peek(held, 1, lane)
        staying = binomial(peek(n, last, lane), peek(life.used, last, lane), key, counter + last, life.spare)
        for age in range(last - 1, -1 if life.egg_stage else 0, -1):
            poke(
                n,
                age + 1,
                lane,
                binomial(peek(n, age, lane), peek(life.used, age, lane), key, counter + age, life.spare),
            )
        recruits = poisson(
            births if life.egg_stage else births * peek(life.used, 0, lane), key, counter + last + 1, life.spare
        )
        poke(n, 0 if life.egg_stage else 1, lane, recruits)
        poke(n, last, lane, peek(n, last, lane) + staying)


@routine
def _record(
    life: Life, n: Block, weights: Block, rate: Lanes, first_year: Lanes, out: tuple[Floats, ...], first: int, year: int
) -> None:
    """Write what was asked for beside the total. The catch is Baranov's, from the natural survival in `life.net`."""
    abundance, catches, first_years, weighted_totals, weighted_catches = out
    catch, weighted, weighted_catch = splat(0.0), splat(0.0), splat(0.0)
    for age in range(1, life.oldest + 1):
        weighted += weights[age] * n[age]
        if catches.shape[1]:
            fishing = rate * life.selectivity[age]
            total = fishing - log(at_most(life.net[age], 1.0))
            caught = where(fishing == 0.0, 0.0, -n[age] * fishing / total * expm1(-total))
            catch, weighted_catch = catch + caught, weighted_catch + weights[age] * caught
    if abundance.shape[1]:
        youngest = 0 if life.egg_stage else 1
        classes = life.oldest + 1 - youngest
        write(n + youngest, classes, abundance, first, year * classes)
    for value, column in (
        (catch, catches),
        (first_year, first_years),
        (weighted, weighted_totals),
        (weighted_catch, weighted_catches),
    ):
        if column.shape[1]:
            write_one(value, column, first, year, life.spare)


@Kernel
def project(
    operands: Operands,
    density: tuple[Floats, ...],
    noise: tuple[Floats, ...],
    starts: Floats,
    weights: Floats,
    members: Floats,
    totals: Floats,
    peaks: Floats,
    abundance: Floats,
    catches: Floats,
    first_years: Floats,
    weighted_totals: Floats,
    weighted_catches: Floats,
    scratch: Floats,
    form: Form,
    settings: tuple[Any, ...],
) -> None:
    """Each year: density sets S0, the environment perturbs it and survival, fishing is applied, and n becomes A·n.

    A·n is one dot product and one shift. Sixteen members stay in the first-level cache for all of their years.
    `peaks` gets the highest S0 that density asked for.
    """
    plan, ages = Plan(*settings), form[0]
    low, high = (plan.low, plan.high) if ON_THE_MOVE else (1, 0)
    records = (abundance, catches, first_years, weighted_totals, weighted_catches)
    for first in range(0, len(totals), LANES):
        life = load(operands, form, first, 0, scratch)
        spare, staged = life.spare, life.free
        n = staged + STAGED_YEARS
        tail, weight, weather = n + ages, n + 2 * ages, n + 3 * ages
        zero, one = splat(0.0), splat(1.0)
        peak = keys = zero
        if plan.from_total:
            total = read_one(starts, first, 0, spare)
        else:
            read(starts, first, ages, 0, n)
            total = _total(life, n)
        if ENVIRONMENT or WHOLE_ANIMALS:
            keys = scrambled(read_one(members, first, 0, spare), plan.seed)
        if RECORDS:
            read(weights, first, ages, 0, weight)

        # A spell is a run of years with the same inputs. What it sets is constant in the loop over its years.
        for start in range(0, plan.years, plan.spell):
            if start > 0:
                life = load(operands, form, first, start, scratch)
            first_year, target = life.natural[0], zero
            if SETS_RATE or SETS_RECRUITMENT:
                r_intrinsic, crowding = (
                    read_one(density[0], first, start, spare),
                    1.0 / read_one(density[1], first, start, spare),
                )
                cap, shape = read_one(density[2], first, start, spare), read_one(density[3], first, start, spare)
                prepare_tail(life, life.kept, tail)
            if SETS_RECRUITMENT:
                highest, at_capacity = _needed(life, tail, r_intrinsic), _needed(life, tail, zero)
                first_year = at_capacity
                _spread(life, life.spared, one, at_capacity, one, zero)
                per_birth = crowding * at_capacity / life.spared[1]  # 1/B_K
            if ENVIRONMENT:
                recruitment_sd, memory = (
                    read_one(noise[0], first, start, spare),
                    read_one(noise[1], first, start, spare),
                )
                survival_sd, fresh = read_one(noise[2], first, start, spare), sqrt(1.0 - memory * memory)
                chance, remaining = read_one(noise[3], first, start, spare), read_one(noise[4], first, start, spare)
            rate = fishing_rate(operands, first, start, life)
            egg = fish(life, zero if ON_THE_MOVE else rate)

            for year in range(start, start + plan.spell):
                scale = shock = odds = surviving = fished = one
                if SETS_RATE:
                    target = RESPONSE(at_least(total * crowding, 1e-300), r_intrinsic, shape)
                    first_year = at_most(
                        first_year_for(life, life.kept, tail, life.egg, target, first_year, FOLLOWERS), cap
                    )
                if year == 0 and plan.from_total:
                    moved = first_year / life.natural[0] if ON_FECUNDITY else one
                    _spread(life, n, total, life.natural[0] if ON_FECUNDITY else first_year, moved, target)
                if WHOLE_ANIMALS:  # noqa: SIM102  (numba prunes only a plain test of a constant)
                    if year == 0:
                        _round_off(life, n, uniform(keys, -2))
                        total = _total(life, n)
                if SETS_RECRUITMENT:
                    entering = n[0] if life.egg_stage and not ON_FECUNDITY else life.egg * _births(life, n)
                    first_year = at_most(RESPONSE(entering * per_birth, highest, at_capacity), cap)
                if ON_FECUNDITY:
                    scale, first_year = first_year / life.natural[0], life.natural[0]
                peak = at_least(first_year, peak)

                if ENVIRONMENT:
                    shock = exp(recruitment_sd * (_drift(weather, keys, year, 0, memory, fresh) - 0.5 * recruitment_sd))
                if SURVIVAL_VARIES:
                    odds = exp(survival_sd * _drift(weather + 2, keys, year, 1, memory, fresh))
                    surviving = where(uniform(keys, year * _COUNTERS + 2) < chance, remaining, 1.0)

                # F by year on a plain range of ages is applied as the animals age, to spare rewriting the survivals.
                if ON_THE_MOVE:
                    fished = exp_near_zero(-fishing_rate(operands, first, year, life))
                if REFISHED:
                    rate = fishing_rate(operands, first, year, life)
                    egg = fish(life, rate)
                rewritten = year == start or SURVIVAL_VARIES or WHOLE_ANIMALS or REFISHED
                for age in range(1, (life.oldest if rewritten else life.followed * FOLLOWERS) + 1):
                    natural = natural_survival(life, age, first_year)
                    if SURVIVAL_VARIES:
                        natural = surviving * natural * odds / (1.0 + at_most(natural, 1.0) * (odds - 1.0))
                    life.net[age], life.used[age] = natural, natural * life.spared[age]
                entering = first_year * shock * surviving * life.spared[0] * (fished if low == 0 else one)
                laid = (
                    egg
                    * scale
                    * (surviving if life.egg_stage else one)
                    * (fished if life.egg_selectivity > 0.0 else one)
                )

                staged[year % STAGED_YEARS] = total
                if (year + 1) % STAGED_YEARS == 0:
                    write(staged, STAGED_YEARS, totals, first, year + 1 - STAGED_YEARS)
                if RECORDS:
                    _record(life, n, weight, rate, first_year * shock, records, first, year)

                if WHOLE_ANIMALS:
                    _draw_a_year(life, n, entering, laid, scrambled(keys, -1), year, len(totals) - first)
                    total = _total(life, n)
                else:
                    births, total = _grow_older(life, n, fished, low, high)
                    recruits = entering * (n[0] if life.egg_stage else laid * births)
                    n[0], n[1] = laid * births, recruits if life.oldest > 1 else recruits + n[1]
                    total += recruits

        staged[plan.years % STAGED_YEARS] = total
        write(staged, plan.years % STAGED_YEARS + 1, totals, first, plan.years - plan.years % STAGED_YEARS)
        write_one(peak, peaks, first, 0, spare)
        if RECORDS:
            _record(life, n, weight, splat(NAN), splat(NAN), records, first, plan.years)


@Kernel
def project_matrices(
    matrices: Floats,
    thresholds: Floats,
    starts: Floats,
    weights: Floats,
    members: Floats,
    totals: Floats,
    abundance: Floats,
    weighted: Floats,
    scratch: Floats,
    seed: int,
) -> None:
    """n becomes A·n, with A drawn by the cumulative `thresholds`, or with a negative `seed` taken in turn."""
    stages, spare = starts.shape[1], as_block(scratch)
    choices = matrices.shape[1] // (stages * stages)
    now, then = scratch[2 * LANES : 2 * LANES + stages], scratch[2 * LANES + stages :]
    for member in range(len(totals)):
        entries, weight = matrices[min(member, len(matrices) - 1)], weights[min(member, len(weights) - 1)]
        spare[0] = scrambled(splat(members[min(member, len(members) - 1), 0]), seed)
        key = peek(spare, 0, 0)
        for i in range(stages):
            now[i] = starts[min(member, len(starts) - 1), i]
        for year in range(totals.shape[1]):
            chosen = min(year, choices - 1)
            if seed >= 0:
                u, chosen = one_uniform(key, year, spare), 0
                while chosen < choices - 1 and u > thresholds[0, chosen]:
                    chosen += 1
            total = counted = 0.0
            for i in range(stages):
                total, counted, value = total + now[i], counted + weight[i] * now[i], 0.0
                for j in range(stages):
                    value += entries[(chosen * stages + i) * stages + j] * now[j]
                then[i] = value
                if abundance.shape[1]:
                    abundance[member, year * stages + i] = now[i]
            totals[member, year] = total
            if weighted.shape[1]:
                weighted[member, year] = counted
            now, then = then, now
