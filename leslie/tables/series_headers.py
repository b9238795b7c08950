"""What the header of a yearly series says that it holds."""

from __future__ import annotations

import re

from .headers import Quantity, words

YEAR = Quantity(
    "year",
    "yr years yy surveyyear fishingyear calendaryear broodyear broodyr yearclass cohort "
    "| time t season brood ano año annee année jahr",
)
ERROR_WORDS = frozenset({"se", "sd", "cv", "stderr", "stdev", "std", "error", "err", "sigma", "logse", "selog"})

_KINDS = {
    "standard error": ERROR_WORDS,
    "variance": {"var", "variance"},
    "limit": {"lower", "upper", "low", "high", "lo", "hi", "lwr", "upr", "lcl", "ucl", "lci", "uci", "ci"},
    "sample size": {"sample", "samples", "samplesize", "nobs", "nsamp", "ntows", "nsets"},
    "effort": {"effort", "hooks", "tows", "hauls", "sets", "trips", "stations", "hours", "vessels"},
    "covariate": {"temperature", "temp", "sst", "depth", "latitude", "longitude", "month", "quarter"},
    "length": {"length", "len"},
    "quota": {"tac", "quota", "acl", "allowable", "advice", "advised"},
    "catch": {"catch", "catches", "landings", "discards", "yield", "harvest"},
    "index": {"cpue", "lpue", "npue", "wpue", "bpue", "index"},
}
_WHOLE_HEADERS = {
    "n": "sample size",
    "f": "fishing mortality",
    "fbar": "fishing mortality",
    "fishingmortality": "fishing mortality",
    "age": "age",
    "meanage": "age",
    "meanweight": "body weight",
    "id": "row number",
    "row": "row number",
}
_LOGARITHM = re.compile(r"(log|ln)(e|2|10)?(cpue|lpue|index|abundance|biomass|counts?|n)?")


def stated_kind(header: str) -> str | None:
    """Return what a header says its column is, such as "effort" or "standard error", or None for a mere name.

    A lone letter counts only as the whole header, since fleets have names such as JPLL-N.
    """
    parts = words(header)
    if "".join(parts) in _WHOLE_HEADERS:
        return _WHOLE_HEADERS["".join(parts)]
    # In "catch per 1000 hooks", the effort is only the unit of a rate.
    if "per" in parts:
        parts = [*parts[: parts.index("per")], "index"]
    stems = {part.rstrip("0123456789") for part in parts}
    kinds = [kind for kind, known in _KINDS.items() if stems & known]
    if "index" in kinds:
        kinds = [kind for kind in kinds if kind not in ("catch", "effort")]
    return next(iter(kinds), None)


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
