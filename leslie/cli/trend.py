"""`leslie trend`."""

from pathlib import Path

from .options import AS_FOUND, PRINTED, FromYear, Output, Reading, ToYear, Zeros


def trend(
    table: Path,
    *,
    from_year: FromYear = None,
    to_year: ToYear = None,
    zeros: Zeros = "refuse",
    threshold: float | None = None,
    horizon: int = 100,
    reading: Reading = AS_FOUND,
    out: Output = PRINTED,
) -> None:
    """Estimate r_achieved from a survey index or from counts.

    Parameters
    ----------
    table
        A year and an index in each row.
    threshold
        A level of the index, for the chance of falling to it by each year.
    horizon
        The years over which to give that chance.
    """
    from .. import field
    from .._core.notices import collected_notices
    from .._core.parameters import whole
    from ..report.field_documents import trend_document
    from ..tables.series import read_index
    from .delivery import Delivery, fields

    deliver = Delivery(out, [table])
    columns, readings = read_index(table, reading.options())
    with collected_notices() as notices:
        fit = field.trend(columns["index"], columns["year"], from_year=from_year, to_year=to_year, zeros=zeros)
        walk = field.count_growth(columns["index"], columns["year"], from_year=from_year, to_year=to_year, zeros=zeros)
    extinction = None
    if threshold is not None:
        chances = walk.extinction_probability(
            [*range(1, whole("--horizon", horizon, 1, 100_000) + 1), float("inf")], threshold
        ).tolist()
        extinction = {
            "threshold": threshold,
            "probability": chances[:-1],
            "ever": chances[-1],
            "mean_years": walk.mean_time_to_extinction(threshold),
        }
    data = fields(fit) | {
        "from_year": fit.years[0],
        "to_year": fit.years[-1],
        "count_based": fields(walk),
        "extinction": extinction,
    }
    deliver.fitted(trend_document(fit, walk, extinction), data, readings, notices)
