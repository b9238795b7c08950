"""A scenario's file as tables, however it was saved."""

from __future__ import annotations

import re
import sys
import tomllib
from pathlib import Path
from typing import Any

from ..._core.errors import InputError
from ..._core.notices import notify
from ...tables.text import decode, read_bytes

_DEEPEST = 20
_TOO_DEEP = "its lists or tables are nested too deeply"
_TOO_LONG = "it has a number with too many digits"
_FROM_A_WORD_PROCESSOR = str.maketrans({"“": '"', "”": '"', "\xa0": " ", "−": "-", "\u200b": None})


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """Return a file's tables, and the text that they were read from."""
    text, guessed = decode(read_bytes(path), path.name)
    if guessed:
        notify("encoding_guessed", f"{path.name} is not UTF-8, and was read as {guessed}")
    for attempt in (text, text.translate(_FROM_A_WORD_PROCESSOR)):
        try:
            tables = tomllib.loads(attempt)
        except tomllib.TOMLDecodeError as error:
            reason = str(error)
        except RecursionError:
            raise InputError(f"cannot read {path.name}: {_TOO_DEEP}") from None
        except ValueError:  # Python's own limit on the digits of an integer
            raise InputError(f"cannot read {path.name}: {_TOO_LONG}") from None
        else:
            _check_size(tables, path.name, depth=0)
            return tables, attempt
    raise InputError(f"{path.name} is not valid TOML: {reason}{_pointer(text, reason)}")


def _check_size(value: object, name: str, depth: int) -> None:
    """Refuse what is valid TOML, but would overflow the stack or a float further on."""
    if depth > _DEEPEST:
        raise InputError(f"cannot read {name}: {_TOO_DEEP}")
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise InputError(f"cannot read {name}: {_TOO_LONG}")
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            _check_size(item, name, depth + 1)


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
