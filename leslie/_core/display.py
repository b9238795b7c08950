"""Show small results as text and as notebook tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np


def brief(value: Any) -> str:
    """Return a number, or a few of them, in few characters."""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, dict):
        return ", ".join(f"{key}: {brief(item)}" for key, item in value.items())
    if np.ndim(value) == 0:
        return str(value)
    if np.size(value) > 8:
        return f"<{np.size(value):,} values>"
    return "[" + ", ".join(brief(item) for item in np.ravel(value).tolist()) + "]"


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return an HTML table in which every cell is text."""
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join("<tr>" + "".join(f"<td>{escape(brief(cell))}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><caption>{escape(caption)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


class Record:
    """A base for frozen dataclasses, declared with `repr=False`, that print a field a line."""

    def _shown(self) -> dict[str, Any]:
        record: Any = self
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(record) if field.repr}

    def __repr__(self) -> str:
        return "\n".join([type(self).__name__, *(f"  {name}: {brief(value)}" for name, value in self._shown().items())])

    def _repr_html_(self) -> str:
        return html_table(type(self).__name__, ("quantity", "value"), self._shown().items())
