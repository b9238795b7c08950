"""Stock-recruitment curves, and rmax, from a table of spawners and recruits."""

from __future__ import annotations

from pathlib import Path

from ..._core.errors import InputError
from ..._core.execution import uncompiled
from ..._core.notices import collected_notices, notify
from ..._core.parameters import Floats
from ...field.recruits import CURVES, StockRecruitment, rmax_from_recruits, stock_recruitment
from ...tables.grid import ReadOptions
from ...tables.reader import Table
from ...tables.series import open_recruits, recruits_of
from .groups import whole_or_by_group
from .pairing import paired
from .results import GroupedResult, RecruitsResult


def recruits_table(
    path: Path,
    options: ReadOptions,
    *,
    curve: str,
    age_at_maturity: float | None,
    natural_mortality: float | None,
    spawners_per_recruit: float | None,
    semelparous: bool,
    by: str | None = None,
    lag: int | None = None,
    zeros: str = "refuse",
) -> RecruitsResult | GroupedResult:
    """Return each curve that fits, with `curve` first, and given `age_at_maturity` the rmax of each."""

    def estimate(table: Table) -> RecruitsResult:
        with collected_notices() as notices, uncompiled():
            series = recruits_of(table)
            pairs = paired(series, lag=lag, zeros=zeros)
            fits = _fits(pairs.spawners, pairs.recruits, curve)
            rates = []
            if age_at_maturity is not None:
                rates = [
                    rmax_from_recruits(
                        fit,
                        age_at_maturity=age_at_maturity,
                        natural_mortality=natural_mortality,
                        spawners_per_recruit=spawners_per_recruit,
                        semelparous=semelparous,
                    )
                    for fit in fits
                ]
        return RecruitsResult(fits=fits, rates=rates, readings=[*series.readings, pairs.reading], notices=notices)

    return whole_or_by_group(lambda: open_recruits(path, options), by, estimate)


def _fits(spawners: Floats, recruits: Floats, headline: str) -> list[StockRecruitment]:
    """The headline curve must fit. Another that does not is left out, with a notice."""
    fits = [stock_recruitment(spawners, recruits, curve=headline)]
    for curve in CURVES:
        if curve == fits[0].curve:
            continue
        try:
            fits.append(stock_recruitment(spawners, recruits, curve=curve))
        except InputError as error:
            notify("recruits_left_out", str(error))
    return fits
