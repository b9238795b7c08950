"""Whether kernels run as machine code or as plain Python. A job chooses once, and the choice goes wherever it runs."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_DISABLED = os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")
_UNCOMPILED = ContextVar("uncompiled", default=_IS_DISABLED)

is_uncompiled = _UNCOMPILED.get


@contextmanager
def uncompiled(chosen: bool = True) -> Iterator[None]:
    """Run every kernel as plain Python meanwhile, if `chosen`: here, and in the threads that this work starts."""
    token = _UNCOMPILED.set(chosen or is_uncompiled())
    try:
        yield
    finally:
        _UNCOMPILED.reset(token)
