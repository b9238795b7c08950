"""A file that holds a life table or a projection matrix, analysed."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from ..._core.errors import InputError
from ..._core.notices import collected_notices
from ...life import Fishing, LifeHistory
from ...matrix.analysis import analyze, transients
from ...tables import life_table
from ...tables.grid import ReadOptions, read_grids
from ...tables.matrix import read_matrix
from ...tables.reader import Table, best_grid, find_header
from .results import Analysis


def analyze_table(
    path: Path,
    options: ReadOptions,
    *,
    reproduction: Path | None = None,
    initial: Sequence[float] | None = None,
    fishing_mortality: float | None = None,
    from_age: int | None = None,
    to_age: int | None = None,
    plus_group: bool = False,
    births_at_age_0: str | None = None,
    age_at_maturity: float | None = None,
) -> Analysis:
    """Return the analysis of a life table or a matrix, with its transient bounds."""
    fishing = None
    if fishing_mortality is not None:
        fishing = Fishing(fishing_mortality, from_age=from_age, to_age=to_age)
    with collected_notices() as notices:
        dataset = _analyze(path, options, reproduction, initial, fishing, plus_group, births_at_age_0, age_at_maturity)
    return Analysis(dataset=dataset, readings=dataset.attrs["readings"], notices=notices)


def _analyze(
    path: Path,
    options: ReadOptions,
    reproduction: Path | None,
    initial: Sequence[float] | None,
    fishing: Fishing | None,
    plus_group: bool,
    births_at_age_0: str | None,
    age_at_maturity: float | None,
) -> xr.Dataset:
    grid = best_grid(path, life_table.QUANTITIES, options)
    top, recognised = find_header(grid, life_table.QUANTITIES, options)
    # Stages labelled a, b, c look like headers too, but they label a square and name no survival.
    table = Table(grid, life_table.QUANTITIES, options) if recognised > 1 and top + 1 < len(grid.rows) else None
    if table and (
        options.columns or any(map(table.has, life_table.KINDS)) or len(table.header) - len(table) not in (0, 1)
    ):
        subject: Any = life_table.life_history(
            table, plus_group=plus_group, births_at_age_0=births_at_age_0, age_at_maturity=age_at_maturity
        )
        census = (
            "pre-breeding census: females are counted just before the birth pulse, from age 1, and the "
            "first row is S0 × fecundity"
        )
        readings = table.readings()
    else:
        if plus_group or births_at_age_0:
            raise InputError(f"{path.name} is a matrix, and --plus-group and --births-at-age-0 are for a life table")
        if age_at_maturity is not None:
            raise InputError(f"{path.name} is a matrix, which has no ages; --age-at-maturity is for a life table")
        values, labels = read_matrix(grid, options)
        subject = xr.DataArray(values, {"to": labels, "from": labels} if labels else None, ("to", "from"))
        census = (
            "the matrix is taken as given, column to row; its census convention, pre- or post-breeding, is its author's"
        )
        readings = [f"read as a {len(values)} × {len(values)} projection matrix", *grid.notes]
    births = read_matrix(next(read_grids(reproduction, options)), options)[0] if reproduction else None
    result = analyze(subject, fishing=fishing, reproduction=births, initial=initial)
    if initial is None:
        with collected_notices():
            result = result.assign(transients(subject, fishing=fishing, reproduction=births).data_vars)
    if not isinstance(subject, LifeHistory) and result.attrs["notes"]:  # a life history's only note is its census
        readings.append(result.attrs["notes"])
    return result.assign_attrs(name=path.name, census=census, readings=readings)
