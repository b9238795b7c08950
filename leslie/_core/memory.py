"""Refuse a result that cannot fit, before allocating it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from .errors import InputError

_ALWAYS_FITS = 2**28
_OWN_CGROUPS = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")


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
    for path in _limit_files():
        try:
            limits.append(int(path.read_text()) - process.memory_info().rss)
        except (OSError, ValueError):  # no container, or no limit on it
            continue
    return min(limits)


def _limit_files() -> Iterator[Path]:
    """Yield the limit of this process's cgroup and of each above it, since Slurm and systemd may set any of them."""
    try:
        lines = _OWN_CGROUPS.read_text().splitlines()
    except OSError:  # not Linux
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        group = PurePosixPath(name.lstrip("/"))
        for level in (group, *group.parents):
            if not controllers:  # version 2
                yield _CGROUP_ROOT / level / "memory.max"
            elif "memory" in controllers.split(","):
                yield _CGROUP_ROOT / "memory" / level / "memory.limit_in_bytes"
