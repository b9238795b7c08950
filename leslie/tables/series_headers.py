"""What the header of a yearly series says that it holds."""

from __future__ import annotations

import re

from .headers import Quantity, words

YEAR = Quantity(
    "year",
    "yr years yy surveyyear fishingyear calendaryear broodyear broodyr yearclass cohort "
    "| time t season brood ano año annee année jahr",
)

_LOGARITHM = re.compile(r"(log|ln)(e|2|10)?(cpue|lpue|index|abundance|biomass|counts?|n)?")


def logarithm_in(header: str) -> str | None:
    """Return the word by which a header says that it holds logarithms. The fleet US-Log, a logbook, does not."""
    parts = words(header)
    if {"book", "books"} & set(parts):
        return None
    names_a_quantity = bool({"cpue", "lpue", "index", "abundance", "biomass", "count", "scale"} & set(parts))
    for position, part in enumerate(parts):
        if _LOGARITHM.fullmatch(part) and (position == 0 or names_a_quantity):
            return " ".join(parts[position : position + 2])
    return None
