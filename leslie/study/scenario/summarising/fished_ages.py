"""The ages that are fished, in words."""

from __future__ import annotations

from ..schema import FishedAges


def fishing_ages_text(section: FishedAges) -> str:
    """Return the ages that an F takes."""
    if section.from_age is None and section.to_age is None and section.selectivity is None:
        return "every year of life"
    return _range_text(section, section.from_age or 0)


def catch_ages_text(section: FishedAges) -> str:
    """Return the ages that a catch takes, which start at 1 unless `from_age` or `selectivity` says otherwise."""
    if section.from_age is None and section.selectivity is None:
        return _range_text(section, 1)
    return _range_text(section, section.from_age or 0)


def _range_text(section: FishedAges, from_age: float) -> str:
    text = f"ages {from_age:.0f} and up"
    if section.to_age is not None:
        text = f"ages {from_age:.0f} to {section.to_age:.0f}"
    if section.selectivity is not None:
        text += ", by selectivity"
    return text
