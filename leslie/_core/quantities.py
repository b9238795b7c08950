"""The long name and units under which each result is labelled. The layers above register their own."""

from __future__ import annotations

_ATTRIBUTES: dict[str, dict[str, str]] = {}


def describe(**quantities: tuple[str, str]) -> None:
    """Register `name=(long name, units)`."""
    _ATTRIBUTES.update({name: {"long_name": text, "units": units} for name, (text, units) in quantities.items()})


def attributes(name: str) -> dict[str, str]:
    """Return the attributes of a variable called `name`."""
    return dict(_ATTRIBUTES.get(name) or {"long_name": name.replace("_", " "), "units": "1"})
