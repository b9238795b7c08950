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
    from ..study.from_tables.recruits import recruits_table
    from .delivery import Delivery

    deliver = Delivery(out, [table])
    if age_at_maturity is None and (semelparous or natural_mortality is not None or spawners_per_recruit is not None):
        raise InputError("--age-at-maturity is missing; rmax needs it")
    result = recruits_table(
        table,
        reading.options(),
        curve=curve.replace("-", "_"),
        age_at_maturity=age_at_maturity,
        natural_mortality=natural_mortality,
        spawners_per_recruit=spawners_per_recruit,
        semelparous=semelparous,
    )
    deliver(result)
