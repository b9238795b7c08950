"""A table of rmax across species, compared among groups."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._core.errors import InputError
from ..._core.notices import public
from ...field import MixedModel, group_medians, mixed_model
from ...tables.cells import is_missing
from ...tables.grid import ReadOptions
from ...tables.headers import PER_YEAR, Match, Quantity
from ...tables.reader import read_table
from ...tables.species import SPECIES

if TYPE_CHECKING:
    import pandas as pd

_LEVELS = ("order", "family", "genus", "species")
_QUANTITIES = [
    Quantity("rmax", "rintrinsic publishedrmax | r", PER_YEAR),
    Quantity("group", "class | habitat"),
    Quantity("trait"),
]
_QUANTITIES += [Quantity("order"), Quantity("family"), Quantity("genus"), SPECIES]


@dataclass(frozen=True)
class Comparison:
    """The medians, the mixed model if a trait was named, and how the table was read."""

    medians: pd.DataFrame
    model: MixedModel | None
    trait: str | None
    readings: list[str]


@public
def compare_table(
    path: Path, options: ReadOptions, *, group: str | None, trait: str | None, log_trait: bool, seed: int
) -> Comparison:
    """Compare a table's species. `group` and `trait` are headers; a group that is named enters the model too."""
    table = read_table(path, _QUANTITIES, options)
    for name, header in (("group", group), ("trait", trait)):
        if header is not None:  # set here, since a column may be both the group and a level of taxonomy
            table.matches[name] = [Match(table.position(header))]

    def labels(name: str) -> list[str]:
        texts = ["" if is_missing(text) else " ".join(text.split()) for text in table.text(name)]
        spelling = {text.casefold(): text for text in reversed(texts)}
        return [spelling[text.casefold()] for text in texts]

    rates, groups = table.series("rmax"), labels("group") if table.has("group") else None
    medians = group_medians(rates, groups, seed=seed)
    if not table.has("trait"):
        return Comparison(medians, None, None, table.readings())
    taxonomy = {name: labels(name) for name in _LEVELS if table.has(name)}
    if "species" in taxonomy and len(np.unique(taxonomy["species"])) == len(table):
        del taxonomy["species"]
        table.forget("species")
    if not taxonomy:
        raise InputError(f"the mixed model needs a column for order, family, genus or species; {table.listing()}")
    model = mixed_model(
        rates, table.series("trait"), taxonomy=taxonomy, classes=groups if group else None, log_trait=log_trait
    )
    return Comparison(medians, model, table.heading("trait"), table.readings())
