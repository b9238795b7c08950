"""The scenarios that ship with the package."""

from __future__ import annotations

from pathlib import Path

from .._core.errors import one_of

_FOLDER = Path(__file__).with_name("scenarios")


def example(name: str) -> Path:
    """Return the file of a shipped scenario.

    Parameters
    ----------
    name
        One of the names from `examples`, without ".toml".

    Returns
    -------
    Its path, to pass to `run`. Copy the file before changing it.
    """
    return _FOLDER / f"{one_of('the example', name, list(examples()))}.toml"


def examples() -> dict[str, str]:
    """Return each shipped scenario's name, and what it shows.

    Returns
    -------
    A line of description under each name that `example` takes.
    """
    return {
        path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in sorted(_FOLDER.glob("*.toml"))
    }


def tables_of(scenario: Path) -> list[Path]:
    """Return the tables that a shipped scenario reads."""
    return sorted(_FOLDER.glob(f"{scenario.stem}_*.csv"))
