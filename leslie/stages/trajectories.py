"""The year of a stage model, and the trajectories that it makes.

    the year's rates → the entries at these numbers → advance → a catastrophe → removals → releases → the ceiling

Each stage's numbers are an array over the members of a batch, so a year is a few array operations for each entry.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._core.errors import InputError, reject
from .._core.notices import notify_where
from .._core.parameters import Floats, Mask
from .environment import uniform_shares
from .formulas import Numbers
from .transitions import ROUNDING, Rates, Transitions, weighted_sum
from .whole_animals import WholeAnimals

_CATASTROPHE = "a catastrophe"
_OVERFLOWING = 1e250


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What a projection is asked for. Each array broadcasts against the batch.

    `remove` and `add` are by the stage's position, with a last axis for the years, or of length 1 for all of them.
    """

    years: int
    first_year: int = 0
    initial: Sequence[Floats]
    weights: Floats
    remove: Mapping[int, Floats] = field(default_factory=dict)
    add: Mapping[int, Floats] = field(default_factory=dict)
    ceiling: Floats | None = None
    catastrophe_probability: Floats | None = None
    catastrophe_survival: Floats | None = None
    demographic: bool = False
    single_births: bool = False


class Corrections:
    """Holds changing entries within what is possible, and remembers in which members it had to."""

    def __init__(self, model: Transitions, shape: tuple[int, ...], fixed: Sequence[Numbers]) -> None:
        self._model = model
        self._shape = shape
        self._fixed = fixed
        self._found: dict[str, tuple[Mask, str]] = {}

    def apply(self, values: list[Numbers], numbers: Sequence[Numbers], year: int) -> list[Numbers]:
        """Return the entries, with 0 for a negative one, and with a stage's survival scaled to sum to at most 1."""
        changing = {position for position, value in enumerate(values) if value is not self._fixed[position]}
        for position in sorted(changing):
            value = values[position]
            if value.real.min() >= 0 and value.real.max() < math.inf:
                continue
            entry = self._model.entries[position]
            # An empty stage gives nothing, though its entry may be 0/0, as a sex ratio is with no adults.
            value = np.where(numbers[entry.column] == 0, 0, value)
            place = self._model.place(entry)
            self._note("no_number", ~np.isfinite(value) & np.isfinite(sum(numbers)), f"{place} is no number", year)
            self._note("entry_negative", value.real < -ROUNDING, f"{place} is negative", year)
            values[position] = np.where(np.isfinite(value), np.maximum(value, 0), math.nan)
        for column, positions in self._model.survival_by_column.items():
            if changing.isdisjoint(positions):
                continue
            total = sum((values[position] for position in positions[1:]), values[positions[0]])
            if not total.real.max() <= 1 + ROUNDING:
                what = f"survival in column {column + 1} (from {self._model.stages[column]}) sums past 1"
                self._note("survival_sums_above_one", (total.real > 1 + ROUNDING) & (numbers[column] != 0), what, year)
                for position in positions:
                    values[position] = values[position] / np.maximum(total, 1)
        return values

    def _note(self, code: str, members: Mask, what: str, year: int) -> None:
        if members.any():
            known, words = self._found.get(
                code, (np.zeros(self._shape, dtype=bool), f"{what}, as early as year {year}")
            )
            self._found[code] = known | members, words

    def report(self) -> None:
        """Give a notice of each kind of correction. An entry that is no number ends the trajectory."""
        if "no_number" in self._found:
            members, words = self._found["no_number"]
            reject(np.asarray(members), "an entry must be a number in every year", lambda _: words)
        if "entry_negative" in self._found:
            members, negative = self._found["entry_negative"]
            notify_where("entry_negative", members, lambda _: f"{negative}, and is taken as 0 in such years")
        if "survival_sums_above_one" in self._found:
            members, excess = self._found["survival_sums_above_one"]
            notify_where("survival_sums_above_one", members, lambda _: f"{excess}, and is scaled to 1 in such years")


def trajectories(
    model: Transitions, rates: Rates, plan: Plan, shape: tuple[int, ...], *, seed: int, first: int = 0, by_stage: bool
) -> tuple[Floats, Floats | None]:
    """Return the totals, of shape (years, *shape), and with `by_stage` the numbers, of shape (years, stages, *shape).

    `first` is the index of the first member in the whole run, on which its random years depend.
    """
    animals = _whole_animals(model, plan, seed, first)
    numbers: list[Numbers] = [np.broadcast_to(own, shape) for own in plan.initial]
    totals = np.empty((plan.years + 1, *shape))
    record = np.empty((plan.years + 1, len(numbers), *shape)) if by_stage else None
    settled = model.settled(rates, by_year=True)
    fixed = [np.maximum(value, 0) for value in model.average_values(rates)]
    is_fixed = [isinstance(entry.formula, float) or entry.formula in settled for entry in model.entries]
    corrections = Corrections(model, shape, fixed)
    first_shortfall = np.full(shape, math.inf)
    values = fixed
    held = None
    with np.errstate(all="ignore"):
        for year in range(plan.years + 1):
            # A total that is held at the ceiling is exactly that, whatever the rounding of its stages.
            totals[year] = weighted_sum(plan.weights, numbers) if held is None else held
            if record is not None:
                record[year] = np.broadcast_arrays(*numbers)
            if year == plan.years:
                break
            if not all(is_fixed):
                found = model.values(settled, numbers, model.environment.draw(seed, year, first, shape))
                values = [old if keep else new for keep, old, new in zip(is_fixed, fixed, found, strict=True)]
                values = corrections.apply(values, numbers, plan.first_year + year)
            numbers = animals.step(values, numbers) if animals else model.step(values, numbers)
            if plan.catastrophe_probability is not None:
                shares = uniform_shares(seed, _CATASTROPHE, year, first, math.prod(shape)).reshape(shape)
                struck = shares < plan.catastrophe_probability
                numbers = _scaled(numbers, np.where(struck, np.asarray(plan.catastrophe_survival), 1.0), animals)
            for stage, amounts in plan.remove.items():
                left = numbers[stage] - _in_year(amounts, year)
                first_shortfall = np.where(
                    left < -ROUNDING, np.minimum(first_shortfall, plan.first_year + year + 1), first_shortfall
                )
                numbers[stage] = np.maximum(left, 0)
            for stage, amounts in plan.add.items():
                numbers[stage] = numbers[stage] + _in_year(amounts, year)
            if plan.ceiling is not None:
                total = weighted_sum(plan.weights, numbers)
                numbers = _scaled(numbers, np.minimum(plan.ceiling / total, 1), animals)
                held = None if animals else np.minimum(total, plan.ceiling)
    corrections.report()
    _report_shortfall(first_shortfall)
    _account_for_overflow(totals, record)
    return totals, record


def _whole_animals(model: Transitions, plan: Plan, seed: int, first: int) -> WholeAnimals | None:
    if not plan.demographic:
        if plan.single_births:
            raise InputError("single_births is for whole animals, and needs demographic noise")
        return None
    if not model.is_split:
        raise InputError(
            "whole animals need survival and reproduction apart, since one matrix does not show the births"
        )
    counts = {"initial": plan.initial, "remove": plan.remove.values(), "add": plan.add.values()}
    for name, arrays in counts.items():
        if any(np.any(own % 1 > 0) for own in arrays):
            raise InputError(f"{name} must be whole numbers under demographic noise, which counts whole animals")
    return WholeAnimals(model, plan.single_births, np.random.default_rng([seed, first]))


def _in_year(amounts: Floats, year: int) -> Floats:
    return amounts[..., min(year, amounts.shape[-1] - 1)]


def _scaled(numbers: Sequence[Numbers], share: Numbers, animals: WholeAnimals | None) -> list[Numbers]:
    if animals:
        return [animals.survivors(own, share) for own in numbers]
    return [own * share for own in numbers]


def _report_shortfall(first_year: Floats) -> None:
    text = f"a stage has fewer animals than are to be removed, as early as year {first_year.min():.0f}, and is emptied"
    notify_where("shortfall", np.isfinite(first_year), lambda _: text)


def _account_for_overflow(totals: Floats, record: Floats | None) -> None:
    """Past the largest float a product is infinity times 0. It stands for infinity, and not for a missing number."""
    if np.isfinite(totals[-1]).all():
        return
    overflowed = ~np.isfinite(totals[-1]) & (np.fmax.reduce(totals, axis=0) > _OVERFLOWING)
    for values in (totals, record):
        if values is not None:
            values[np.isnan(values) & overflowed] = math.inf
    notify_where(
        "overflow",
        overflowed,
        lambda _: "exponential growth overflows; project fewer years, or with density dependence",
    )
