"""Life tables in and out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.notices import notify
from .._core.parameters import NOT_NEGATIVE, PROBABILITY, Floats, Parameter, Rule, Values, schedule, whole

if TYPE_CHECKING:
    import pandas as pd

_RULES = {
    "survivorship": Rule(0.0, 1.0, "between 0 and 1; numbers alive go in as counts"),
    "survival": PROBABILITY,
    "mortality": PROBABILITY,
    "counts": NOT_NEGATIVE,
}


def schedules(
    fecundity: Values, columns: dict[str, Values | None], first_age: int, plus_group: bool
) -> tuple[Values, Values]:
    """Return survival and fecundity from age 0, given fecundity and the one column that is not None."""
    given = [name for name, value in columns.items() if value is not None]
    if len(given) != 1:
        raise InputError("give exactly one of survivorship (lx), survival (px), mortality (qx) and counts")
    kind, start = given[0], whole("first_age", first_age, 0, 1)
    column, births = (
        schedule(kind, columns[kind], _RULES[kind], start),
        schedule("fecundity", fecundity, NOT_NEGATIVE, start),
    )
    if kind in ("survival", "mortality"):
        survival, first_year = column.values if kind == "survival" else 1 - column.values, np.ones((*column.shape, 1))
    else:
        survival, first_year = _between_ages(column, start, plus_group)
    daughters = births.values
    if start:
        if np.any(first_year == 1):
            notify(
                "table_starts_at_age_one",
                "the table starts at age 1 and gives no survival from birth, so fecundity is taken to count the "
                "young that reach age 1",
            )
        survival, daughters = np.concatenate([first_year, survival], axis=-1), np.insert(daughters, 0, 0.0, axis=-1)
    return _labelled(column, survival), _labelled(births, daughters)


def _between_ages(column: Parameter, start: int, plus_group: bool) -> tuple[Floats, Floats]:
    """Return the survival between the ages of survivorship or counts, and that to the first of them."""
    batch, alive, name = Batch(column), column.values, column.name
    rises = np.diff(alive) > 0

    def rise(index: tuple[int, ...]) -> str:
        at = int(np.argmax(rises[index]))
        return (
            f"{name} rises from {alive[index][at]:g} at age {start + at} to {alive[index][at + 1]:g} at age "
            f"{start + at + 1}; "
            "it can only fall, so this may be annual survival (px)"
        )

    column = batch.require(rises.any(axis=-1), f"{name} must not rise", rise, column)
    if name == "survivorship" and not start:
        batch.require(
            np.abs(alive[..., 0] - 1) > 1e-9,
            "survivorship at age 0 must be 1",
            lambda i: f"survivorship at age 0 is {alive[i][0]:g}; it must be 1, so this may be annual survival (px)",
            column,
        )
    batch.require(
        alive[..., 0] == 0,
        f"{name} must start above 0",
        lambda i: f"{name} at age {start} is 0; nobody is alive",
        column,
    )
    survival = np.zeros_like(alive)
    np.divide(alive[..., 1:], alive[..., :-1], out=survival[..., :-1], where=alive[..., :-1] != 0)
    if plus_group and alive.shape[-1] > 1:
        notify(
            "plus_group_survival_assumed",
            f"{name} gives no survival past the last age, so the plus group keeps that of the year before",
        )
        survival[..., -1] = survival[..., -2]
    return survival, alive[..., :1] if name == "survivorship" else np.ones_like(alive[..., :1])


def _labelled(source: Parameter, values: Floats) -> Any:
    return Batch(source).array(values, source.name, age=np.arange(values.shape[-1])) if source.dims else values


def table(survival: Floats, fecundity: Floats) -> pd.DataFrame:
    """Return the life table of one pair of schedules."""
    import pandas as pd

    alive = np.concatenate([[1.0], np.cumprod(survival[:-1])])
    columns = {"survivorship": alive, "survival": survival, "mortality": 1 - survival, "fecundity": fecundity}
    return pd.DataFrame({"age": np.arange(len(alive)), **columns})
