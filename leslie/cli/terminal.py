"""Messages, progress and Ctrl-C."""

from __future__ import annotations

import contextlib
import gc
import io
import logging
import os
import signal
import sys
from typing import Any

INTERRUPTED = 130


def say(message: str) -> None:
    """Write to standard error, which leaves standard output to the result."""
    print("\r\x1b[K" * sys.stderr.isatty() + f"leslie: {message}", file=sys.stderr, flush=True)


def progress(done: int, total: int) -> None:
    """Show how far long work is, on a terminal only."""
    if sys.stderr.isatty():
        bar = f"[{'#' * (30 * done // total):<30}] {done:,} of {total:,}" if done < total else ""
        print(f"\r\x1b[K{bar}", end="", file=sys.stderr, flush=True)


class _Once(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.said:
            self.said.add(message)
            say(message)


def _interrupt(*_: Any) -> None:
    """Leave at once. An exception could be swallowed by the compiler's callbacks, or wait on a cluster's shutdown."""
    for partial in list(getattr(sys.modules.get("leslie.tables.writer"), "UNFINISHED", ())):
        with contextlib.suppress(OSError):
            partial.unlink()
    os.write(2, b"\nleslie: interrupted\n")
    os._exit(INTERRUPTED)


def take_over() -> None:
    """Set the process up as a command."""
    signal.signal(signal.SIGINT, _interrupt)
    signal.signal(signal.SIGTERM, _interrupt)
    gc.set_threshold(100_000, 50, 50)  # imports and large tables make many objects and no cycles worth seeking
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("leslie")
    logger.setLevel(logging.INFO)
    logger.addHandler(_Once())
