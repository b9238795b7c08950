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
    inputs_change: bool
    rate_changes: bool
    on_fecundity: bool
    survival_varies: bool
