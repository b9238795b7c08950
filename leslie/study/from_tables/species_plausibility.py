"""The rows of a species table whose animal does not suit the methods that rest on fecundity."""

from __future__ import annotations

import numpy as np

from ..._core.parameters import Floats
from ...life.vital_rates import MOST_DAUGHTERS
from ...tables.cells import as_text
from ...tables.reader import Table

_BONY_FISHES = {"actinopterygii", "actinopteri", "osteichthyes", "teleostei", "teleost", "teleosts", "bony fish"}
_REASON = "eggs and larvae do not survive as adults do"


def unsuited_rows(table: Table, found: dict[str, Floats], traits: dict[str, Floats]) -> dict[int, str]:
    """Return a warning for each row in which many small young are given the survival of adults."""
    many_young = found["fecundity"] > MOST_DAUGHTERS
    for column in table.cells:
        labels = {cell for cell in set(column) if as_text(cell).casefold() in _BONY_FISHES}
        if labels:
            many_young |= np.array([cell in labels for cell in column]) & (found["fecundity"] > 0)
    survival_known = ~np.isnan(traits.get("survival_to_maturity", np.full(len(table), np.nan)))
    from_spawners = ~np.isnan(found["from_spawners_per_spawner"])
    warnings = {}
    for row in np.flatnonzero(many_young).tolist():
        if from_spawners[row] or survival_known[row]:
            warnings[row] = f"{_REASON}, so methods that take no early survival, such as pardo, do not suit this animal"
        else:
            warnings[row] = f"rmax is likely far too high: {_REASON}; give survival_to_maturity or spawners_per_spawner"
    return warnings
