"""Field data: a survey index, mean lengths, and spawners with their recruits."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._core.errors import InputError
from .._core.parameters import Floats
from .grid import ReadOptions
from .headers import COUNT, PER_YEAR, Quantity
from .reader import read_table

_YEAR = Quantity("year", "yr years surveyyear broodyear yearclass cohort | time t season")
_INDEX = Quantity("index", "surveyindex abundanceindex biomassindex cpue | abundance count counts biomass | n number")
_FISHING = Quantity("fishing_mortality", "f fbar fishing", PER_YEAR)
_LENGTH = Quantity("mean_length", "meanlen lbar lmean mlen averagelength | length")  # in the unit of linf and lc
_SAMPLE = Quantity("sample_size", "n ss m samples number count nfish numbermeasured")
_SPAWNERS = Quantity(
    "spawners",
    "spawner ssb escapement spawningstock spawningbiomass spawningstockbiomass | stock s",
    COUNT | {"t": 1, "tonnes": 1, "kg": 1},
)
_RECRUITS = Quantity("recruits", "recruit recruitment rec returns return | r", COUNT)


class Series(NamedTuple):
    """Columns of equal length, and how they were read."""

    columns: dict[str, Floats]
    readings: list[str]


def read_index(path: Path, options: ReadOptions | None = None, *, with_fishing: bool = False) -> Series:
    """Return `year` and `index`, and `fishing_mortality` if it is wanted and there."""
    table = read_table(path, [_YEAR, _INDEX, _FISHING], options)
    years = table.series("year", complete=True)
    found = table.matches.get("index", [])
    if len(found) == 1 and found[0].rank and len(table.header) > 2:
        values = table.numbers("index")[0]
        if values[0] in (0, 1) and np.all(np.diff(values) == 1):
            raise InputError(
                f"{table.name}: the column '{table.heading('index')}' only counts the rows; choose with --column "
                "index=HEADER"
            )
    table.guess("index")
    columns = {"year": years, "index": table.series("index")}
    if with_fishing and table.has("fishing_mortality"):
        columns["fishing_mortality"] = table.series("fishing_mortality")
    return Series(columns, table.readings())


def read_mean_lengths(path: Path, options: ReadOptions | None = None) -> Series:
    """Return `year` and `mean_length`, and `sample_size` if it is there."""
    table = read_table(path, [_YEAR, _LENGTH, _SAMPLE], options)
    columns = {"year": table.series("year", complete=True)}
    table.guess("mean_length")
    columns["mean_length"] = table.series("mean_length")
    if table.has("sample_size"):
        columns["sample_size"] = table.series("sample_size")
    return Series(columns, table.readings())


def read_recruits(path: Path, options: ReadOptions | None = None) -> Series:
    """Return `spawners` and `recruits`, both in the spawners' multiple, and `year` if it is there."""
    table = read_table(path, [_YEAR, _SPAWNERS, _RECRUITS], options)
    scale = table.match("spawners").factor
    for name in ("spawners", "recruits"):
        match = table.match(name)
        table.forget(name)
        table.matches[name] = [match._replace(factor=match.factor / scale)]
    columns = {name: table.series(name) for name in ("spawners", "recruits", "year") if table.has(name)}
    return Series(columns, table.readings())
