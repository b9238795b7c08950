"""`leslie fit`."""

from pathlib import Path
from typing import Any

from .options import AS_FOUND, PRINTED, FromYear, Output, Reading, ToYear, Zeros


def fit(
    table: Path,
    *,
    scenario: Path | None = None,
    age_at_maturity: float | None = None,
    max_age: float | None = None,
    natural_mortality: float | None = None,
    fecundity: float | None = None,
    egg_stage: bool = False,
    fishing_mortality: float | None = None,
    from_age: int | None = None,
    to_age: int | None = None,
    from_year: FromYear = None,
    to_year: ToYear = None,
    zeros: Zeros = "refuse",
    reading: Reading = AS_FOUND,
    out: Output = PRINTED,
) -> None:
    """Fit the age-structured logistic model to an index series, for r_intrinsic and K.

    Parameters
    ----------
    table
        A year, an index and, if it varies, the fishing mortality in each row.
    scenario
        A scenario file whose life history to use, in place of the next five options.
    age_at_maturity
        In years.
    max_age
        In years.
    natural_mortality
        M, per year.
    fecundity
        Daughters a year. An egg-layer may leave it out.
    egg_stage
        Whether a year in the egg comes before age 0.
    fishing_mortality
        One F for all years, in place of a column.
    from_age
        The first age fished. Without it, every year of life is.
    to_age
        The last age fished.
    """
    from .._core.errors import InputError
    from .._core.notices import collected_notices, notify
    from ..field import fit_index
    from ..field.series import by_year, in_window
    from ..life import Fishing
    from ..report.field_documents import fit_document
    from ..study.scenario.reading import life_history_of
    from ..tables.series import read_index
    from .delivery import Delivery, fields

    deliver = Delivery(out, [table, scenario])
    traits: dict[str, Any] = {
        "age_at_maturity": age_at_maturity,
        "max_age": max_age,
        "natural_mortality": natural_mortality,
        "fecundity": fecundity,
        "egg_stage": egg_stage or None,
    }
    traits = {name: value for name, value in traits.items() if value is not None}
    if bool(traits) == (scenario is not None):
        raise InputError(
            "give the life history once: as --scenario, or as --age-at-maturity, --max-age, --natural-mortality "
            "and --fecundity or --egg-stage"
        )
    columns, readings = read_index(table, reading.options(), with_fishing=fishing_mortality is None)
    with collected_notices() as notices:
        life = life_history_of(scenario or {"life_history": traits})
        years, index, order = by_year("index", columns["index"], columns["year"])
        inside = in_window(years, from_year, to_year)
        rate: Any = fishing_mortality or 0.0
        if "fishing_mortality" in columns:
            import xarray as xr

            rate = xr.DataArray(columns["fishing_mortality"][order], {"year": years})
        elif fishing_mortality is None:
            notify(
                "fishing_mortality_assumed",
                "there is no fishing mortality in the table or the options, so it is taken as 0; any fishing "
                "makes r_intrinsic and K too low",
            )
        result = fit_index(
            life,
            index[inside],
            years=years[inside],
            fishing=Fishing(rate, from_age=from_age, to_age=to_age),
            zeros=zeros,
        )
    deliver.fitted(fit_document(result), fields(result), readings, notices)
