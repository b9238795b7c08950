"""A file that holds a life table or a projection matrix, analysed."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from ..._core.errors import InputError
from ..._core.notices import collected_notices
from ...life import Fishing, LifeHistory
from ...life.operands import Model
from ...matrix.analysis import analyze, transients
from ...tables import life_table
from ...tables.cells import as_text
from ...tables.grid import ReadOptions, read_grids
from ...tables.matrix import read_matrix
from ...tables.reader import Table, best_grid, find_header
from .results import Analysis

# The eigenvalues take time that is cubic in the number of classes.
_MOST_CLASSES = 2000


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


def _is_life_table(table: Table, recognised: int, options: ReadOptions) -> bool:
    extra_columns = len(table.header) - len(table)
    if recognised > 1 and (options.columns or any(map(table.has, life_table.KINDS)) or extra_columns not in (0, 1)):
        return True
    # Ages that count up are no entries of a matrix, though with one more column they may label its rows.
    counting = [[str(first + row) for row in range(len(table))] for first in (0, 1)]
    ages = [list(map(as_text, table.cells[match.column])) for match in table.matches.get("age", []) if match.rank < 3]
    return extra_columns != 1 and len(table) > 2 and any(column in counting for column in ages)


def _check_size(path: Path, classes: int) -> None:
    if classes > _MOST_CLASSES:
        raise InputError(
            f"{path.name} has {classes:,} classes, and analyze takes at most {_MOST_CLASSES:,}; end a life table "
            "sooner with --plus-group, or use leslie.growth_rate, which needs no matrix"
        )


def _with_expectancy_from_birth(result: xr.Dataset, life: LifeHistory, fishing: Fishing | None) -> xr.Dataset:
    """The matrix starts at age 1, so e0 = 1 + S0·e1. An S0 of 1 stands for a table that does not give it."""
    if life.first_year_survival == 1:
        return result
    first_year = float(Model(life, fishing).rates().survival[0])
    from_birth = 1 + first_year * result["life_expectancy"]
    from_birth.attrs = result["life_expectancy"].attrs | {
        "long_name": "life expectancy from birth, the first year included"
    }
    return result.assign(life_expectancy_from_birth=from_birth)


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
    table = Table(grid, life_table.QUANTITIES, options) if recognised and top + 1 < len(grid.rows) else None
    if table and _is_life_table(table, recognised, options):
        subject: Any = life_table.life_history(
            table, plus_group=plus_group, births_at_age_0=births_at_age_0, age_at_maturity=age_at_maturity
        )
        _check_size(path, len(subject.survival) - 1)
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
        if options.where:
            raise InputError(f"{path.name} is a matrix, and --where picks the rows of a life table")
        values, labels = read_matrix(grid, options)
        _check_size(path, len(values))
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
    if isinstance(subject, LifeHistory):
        result = _with_expectancy_from_birth(result, subject, fishing)
    if not isinstance(subject, LifeHistory) and result.attrs["notes"]:  # a life history's only note is its census
        readings.append(result.attrs["notes"])
    return result.assign_attrs(name=path.name, census=census, readings=readings)
