"""Curves of selectivity, and slot limits by length, turned into a selectivity by age for each draw's own growth."""

from __future__ import annotations

import numpy as np

from ..._core.errors import InputError
from ..._core.notices import notify_where
from ..._core.parameters import NOT_NEGATIVE, POSITIVE, Floats, number
from ...life.vital_rates import VitalRates
from .by_length import is_of_length, logistic_share
from .schema import FishedAges, Life, Spec
from .sizes import Sizes, as_list, refused

_SINGLE_TABLES = ("life_table", "projection", "harvest", "fit")


class SlotAlone(list[Floats]):
    """A selectivity by age that only stands for a slot, so that it is not described as one that was given."""


def fished_tables(spec: Spec) -> dict[str, FishedAges]:
    """Return each table that has fished ages, under its dotted key."""
    tables: dict[str, FishedAges] = {f"observed.{place}": item for place, item in enumerate(spec.observed or (), 1)}
    return tables | {name: getattr(spec, name) for name in _SINGLE_TABLES if getattr(spec, name) is not None}


def with_lengths_as_ages(spec: Spec, rates: VitalRates) -> Spec:
    """Return the scenario with a `selectivity` by age in each table that has a slot or a curve."""
    assert spec.life_history is not None
    tables = fished_tables(spec)
    if not any(table.needs_listing for table in tables.values()):
        return spec
    for key, table in tables.items():
        if table.needs_listing:
            tables[key] = table.model_copy(update={"selectivity": _selectivity(key, table, spec.life_history, rates)})
    single = {name: tables.pop(name) for name in _SINGLE_TABLES if name in tables}
    return spec.model_copy(update={**single, "observed": list(tables.values())})


def _selectivity(key: str, table: FishedAges, life: Life, rates: VitalRates) -> list[Floats]:
    """An age is fished all year by its length at the start. A plus group keeps the length of its first age."""
    ages = np.minimum(rates.ages, rates.max_age.values)
    if not table.is_by_length:
        return as_list(logistic_share(f"{key}.selectivity", table.selectivity, ages))
    length = Sizes(life, f"{key}: fishing by length").length(ages)
    selectivity = _in_slot(key, table, length)
    if isinstance(table.selectivity, dict):
        along = length if is_of_length(table.selectivity) else ages
        selectivity = selectivity * logistic_share(f"{key}.selectivity", table.selectivity, along)
    elif table.selectivity is not None:
        if len(table.selectivity) != len(rates.ages):
            raise InputError(
                f"{key}.selectivity has {len(table.selectivity)} ages; it must have {len(rates.ages)}, from age 0"
            )
        selectivity = selectivity * np.stack(np.broadcast_arrays(*table.selectivity), axis=-1)
    notify_where(
        "nothing_fished",
        selectivity.max(axis=-1) < 1e-6,
        lambda i: (
            f"no age has a length that [{key}] fishes, so its fishing does nothing; the lengths run from "
            f"{length.min(initial=np.inf, where=length >= 0):.4g} to {length.max(initial=0, where=length >= 0):.4g} cm"
        ),
    )
    if table.selectivity is None:
        return SlotAlone(as_list(selectivity))
    return as_list(selectivity)


def _in_slot(key: str, table: FishedAges, length: Floats) -> Floats:
    """Return 1 where from_length ≤ length ≤ to_length, 0 elsewhere, and NaN for an impossible draw."""
    shortest = np.zeros(1)
    longest = np.full(1, np.inf)
    if table.from_length is not None:
        shortest = number(f"{key}.from_length", table.from_length, NOT_NEGATIVE).values
    if table.to_length is not None:
        longest = number(f"{key}.to_length", table.to_length, POSITIVE).values
    rule = f"{key}.to_length must not be below from_length"
    longest = refused(longest, longest < shortest, rule, lambda i: rule)
    # A limit at the length at birth must take in age 0, whatever the rounding in the curve.
    inside = (length >= shortest * (1 - 1e-12)) & (length <= longest * (1 + 1e-12))
    return np.where(np.isnan(length + shortest + longest), np.nan, inside)
