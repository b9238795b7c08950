"""`leslie analyze`."""

from pathlib import Path
from typing import Any

from .options import AS_FOUND, PRINTED, Output, Reading, Report


def analyze(
    table: Path,
    *,
    reproduction: Path | None = None,
    initial: str | None = None,
    plus_group: bool = False,
    births_at_age_0: str | None = None,
    fishing_mortality: float | None = None,
    from_age: int | None = None,
    to_age: int | None = None,
    reading: Reading = AS_FOUND,
    report: Report = None,
    out: Output = PRINTED,
) -> None:
    """Analyse a life table or a projection matrix.

    Parameters
    ----------
    table
        A life table with age, fecundity and one of lx, px, qx and counts; or a square matrix.
    reproduction
        For a stage matrix A = U + F, a file with F. R0, generation times and life expectancy need it.
    initial
        The numbers in each stage, as 10,5,2, for their transient indices.
    plus_group
        Let a life table's last age stand for all older ones.
    births_at_age_0
        Where a life table has them: drop, or next-step.
    fishing_mortality
        Fishing to add to a life table.
    from_age
        The first age fished.
    to_age
        The last age fished.
    """
    from .. import __version__
    from .._core.errors import InputError
    from .._core.notices import collected_notices
    from ..life import Fishing
    from ..report.table_documents import analysis_document
    from ..study.from_tables.analysis import analyze_table
    from .delivery import Delivery

    deliver = Delivery(out, [table, reproduction], report=report, netcdf=True)
    try:
        start = None if initial is None else [float(part) for part in initial.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--initial is {initial!r}; it must be numbers between commas, as in 10,5,2") from None
    if fishing_mortality is None and (from_age is not None or to_age is not None):
        raise InputError("--from-age and --to-age need --fishing-mortality")
    fishing = None if fishing_mortality is None else Fishing(fishing_mortality, from_age=from_age, to_age=to_age)
    with collected_notices() as notices:
        result = analyze_table(
            table,
            reading.options(),
            reproduction=reproduction,
            initial=start,
            fishing=fishing,
            plus_group=plus_group,
            births_at_age_0=births_at_age_0,
        )
    data: dict[Any, Any] = {name: variable.values for name, variable in result.data_vars.items()}
    data |= {name: result[name].values for name in ("stage", "age") if name in result.coords}
    data["undefined"] = {name: v.attrs["undefined"] for name, v in result.data_vars.items() if "undefined" in v.attrs}
    warnings = [notice.text for notice in notices]
    data |= {"census": result.attrs["census"], "readings": result.attrs["readings"], "warnings": warnings}
    about = {"readings": "; ".join(data["readings"]), "warnings": "\n".join(warnings), "leslie_version": __version__}
    deliver(
        analysis_document(result, warnings),
        lambda: data,
        lambda: {"analysis": _long(result)},
        lambda: result.assign_attrs(about),
    )


def _long(result: Any) -> dict[str, Any]:
    """Return a row for each value: its quantity, its stage or age, and for a matrix the stage it comes from."""
    from itertools import product

    rows = []
    for name, variable in result.data_vars.items():
        places = product(*(result[dim].values.tolist() for dim in variable.dims))
        rows += [
            (name, *(*place, None, None)[:2], value)
            for place, value in zip(places, variable.values.ravel().tolist(), strict=True)
        ]
    return dict(zip(("quantity", "stage", "from_stage", "value"), zip(*rows, strict=True), strict=True))
