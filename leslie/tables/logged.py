"""An index that is given as its logarithm."""

from __future__ import annotations

import re

import numpy as np

from .._core.errors import InputError
from .._core.parameters import Floats
from .series_headers import logarithm_in

_LARGEST_LOGARITHM = 300


def on_natural_scale(values: Floats, file: str, header: str, *, log_index: bool) -> Floats:
    """Return the index itself: exp(values) under `log_index`, without which a header that says "log" stops."""
    stated = logarithm_in(header)
    if stated and re.match(r"log ?(10|2)(?!\d)", stated):
        raise InputError(f"{file}: '{header}' is not in natural logarithms; give the index itself, or its natural log")
    if not log_index:
        if stated:
            raise InputError(
                f"{file}: '{header}' seems to hold logarithms. If they are natural logs, give --log-index "
                "(log_index = true in a scenario); if it is the index itself, rename the column"
            )
        return values
    if np.any(np.abs(values) > _LARGEST_LOGARITHM):
        raise InputError(
            f"{file}: '{header}' reaches {np.nanmax(np.abs(values)):g}, which is too large for the logarithm of an "
            "index; leave out --log-index"
        )
    return np.exp(values)
