"""What the projection kernel and its caller agree on."""

from __future__ import annotations

from typing import NamedTuple

STAGED_YEARS = 32
"""Totals wait in the cache this many years, and are then written out a member at a time."""


class Plan(NamedTuple):
    """The settings that every member of a run shares."""

    years: int
    seed: int
    low: int
    high: int
    """The ages whose F by year is applied as they age; none if `high` is below `low`."""
    from_total: bool
    spell: int
    """The years for which the inputs, F aside, stay the same: all of them, or 1."""
