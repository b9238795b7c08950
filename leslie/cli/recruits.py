"""`leslie recruits`."""

from pathlib import Path

from .options import AS_FOUND, PRINTED, Output, Reading


def recruits(
    table: Path,
    *,
    curve: str = "ricker",
    age_at_maturity: float | None = None,
    natural_mortality: float | None = None,
    spawners_per_recruit: float | None = None,
    semelparous: bool = False,
    reading: Reading = AS_FOUND,
    out: Output = PRINTED,
) -> None:
    """Fit recruits to spawners, and turn the slope at the origin into rmax.

    Parameters
    ----------
    table
        Spawners and the recruits that they produced in each row.
    curve
        The headline curve: ricker, or beverton_holt. The other is shown beside it.
    age_at_maturity
        In years.
    natural_mortality
        The adults' M, per year.
    spawners_per_recruit
        A recruit's unfished lifetime spawning, in the unit of the spawners.
    semelparous
        The species spawns once and dies, as Pacific salmon do.
    """
    from .._core.errors import InputError
    from .._core.notices import collected_notices, notify
    from ..field.recruits import CURVES, rmax_from_recruits, stock_recruitment
    from ..field.series import by_year
    from ..report.field_documents import recruits_document
    from ..tables.series import read_recruits
    from .delivery import Delivery, fields

    deliver = Delivery(out, [table])
    if age_at_maturity is None and (semelparous or natural_mortality is not None or spawners_per_recruit is not None):
        raise InputError("--age-at-maturity is missing; rmax needs it")
    columns, readings = read_recruits(table, reading.options())
    if "year" in columns:
        by_year("spawners", columns["spawners"], columns["year"])
    with collected_notices() as notices:
        fits = [stock_recruitment(columns["spawners"], columns["recruits"], curve=curve.replace("-", "_"))]
        for other in (name for name in CURVES if name != fits[0].curve):
            try:
                fits.append(stock_recruitment(columns["spawners"], columns["recruits"], curve=other))
            except InputError as error:
                notify("recruits_left_out", str(error))
        rates = [
            rmax_from_recruits(
                fit,
                age_at_maturity=age_at_maturity,
                natural_mortality=natural_mortality,
                spawners_per_recruit=spawners_per_recruit,
                semelparous=semelparous,
            )
            for fit in fits
            if age_at_maturity is not None
        ]
    data = {fit.curve: fields(fit) | {"rmax": fields(rates[i]) if rates else None} for i, fit in enumerate(fits)}
    deliver.fitted(
        recruits_document(fits, rates),
        {"curve": fits[0].curve, "rmax": rates[0].rmax if rates else None, **data},
        readings,
        notices,
    )
