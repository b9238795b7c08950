"""A scenario's file as tables, however it was saved."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from ..._core.errors import InputError
from ..._core.notices import notify
from ...tables.text import decode, read_bytes

_FROM_A_WORD_PROCESSOR = str.maketrans({"“": '"', "”": '"', "\xa0": " ", "−": "-", "\u200b": None})


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """Return a file's tables, and the text that they were read from."""
    text, guessed = decode(read_bytes(path), path.name)
    if guessed:
        notify("encoding_guessed", f"{path.name} is not UTF-8, and was read as {guessed}")
    for attempt in (text, text.translate(_FROM_A_WORD_PROCESSOR)):
        try:
            return tomllib.loads(attempt), attempt
        except tomllib.TOMLDecodeError as error:
            reason = str(error)
    raise InputError(f"{path.name} is not valid TOML: {reason}{_pointer(text, reason)}")


def _pointer(text: str, reason: str) -> str:
    """Return the line at fault and the likely mistake. Before Python 3.14, only the message holds the line's number."""
    place = re.search(r"at line (\d+)", reason)
    if place is None:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()[:100]
    if not line:
        return ""
    if "\\" in line:
        return f" in `{line}`; write a path with / or in single quotation marks"
    if re.search(r"=\s*-?\d+,\d", line):
        return f" in `{line}`; a number takes a decimal point, not a comma"
    return f" in `{line}`"
