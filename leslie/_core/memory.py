"""Refuse a result that cannot fit, before allocating it."""

from __future__ import annotations

from pathlib import Path

from .errors import InputError

_ALWAYS_FITS = 2**28
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_room(values: float, what: str, instead: str) -> None:
    """Raise if `values` floats exceed the memory that is free."""
    needed = 8.0 * values
    if needed > _ALWAYS_FITS and needed > (free := _free_bytes()):
        raise InputError(
            f"{what} would take {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free; {instead}"
        )


def _free_bytes() -> int:
    import psutil

    limits = [int(psutil.virtual_memory().available)]
    process = psutil.Process()
    if hasattr(process, "rlimit") and (ceiling := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(ceiling - process.memory_info().vms)
    for path in map(Path, _CONTAINER_LIMITS):
        try:
            limits.append(int(path.read_text()) - process.memory_info().rss)
        except (OSError, ValueError):  # no container, or no limit on it
            continue
    return min(limits)
