"""A table reader's errors advise a command's flags. Say how a scenario spells them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..._core.errors import InputError

_PAIR = re.compile(r"--(column|where) (?:'([^'=]+)=([^']*)'|([^\s=]+)=([^\s,;]*[^\s,;.]))")
_SINGLE = re.compile(r"--(decimal|sheet)\b")
_KEYS = {"column": "columns", "where": "where"}
_EXAMPLES = {"decimal": 'decimal = "comma" or "point"', "sheet": 'sheet = "NAME"'}


@contextmanager
def flags_as_keys() -> Iterator[None]:
    """Add to an error the key that does in a scenario what its first flag does."""
    try:
        yield
    except InputError as error:
        message = str(error).replace("the quantity in --column", "a key of columns")
        key = None
        if pair := _PAIR.search(message):
            name = pair[2] or pair[4]
            if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
                name = f'"{name}"'
            key = f'{_KEYS[pair[1]]} = {{ {name} = "{pair[3] or pair[5]}" }}'
        elif single := _SINGLE.search(message):
            key = _EXAMPLES[single[1]]
        if key is not None:
            message += f". In a scenario, that is {key}"
        raise InputError(message) from None
