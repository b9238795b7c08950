"""Share chunks of work among threads.

The kernels are serial and release the GIL. numba's own parallel layers are not used: one aborts when called
from several threads, and another is unsafe after a fork.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from functools import partial
from typing import TypeVar

from .parameters import whole

_MOST_THREADS = 1024
_chosen: int | None = None
_pool: ThreadPoolExecutor | None = None
_SHARE = ContextVar("threads", default=0)
"""The threads left to a task that runs beside others; 0 outside such a task."""

Result = TypeVar("Result")


def set_threads(count: int | None) -> None:
    """Set the number of threads that a call may use. None restores the default. Results do not depend on it.

    Parameters
    ----------
    count
        From 1 to 1,024, for the whole process. With None, the environment or the number of cores decides.

    See Also
    --------
    get_threads : The number in force.
    """
    global _chosen
    _chosen = None if count is None else whole("the number of threads", count, 1, _MOST_THREADS)


def get_threads() -> int:
    """Return the number set by `set_threads`, or LESLIE_NUM_THREADS, or NUMBA_NUM_THREADS, or the usable cores.

    Returns
    -------
    The most threads that a call may use, by the first of those four that is set.

    See Also
    --------
    set_threads : Choose the number.
    """
    if share := _SHARE.get():
        return share
    if _chosen is not None:
        return _chosen
    for name in ("LESLIE_NUM_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(name, "").strip():
            return whole(name, int(text) if text.isdecimal() else text, 1, _MOST_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_chunks(work: Callable[[int, int], None], size: int, step: int) -> None:
    """Call `work(start, stop)` over `range(size)`. The caller takes part, and so sees Ctrl-C between chunks."""
    starts = iter(range(0, size, step))
    lock, stopped = threading.Lock(), threading.Event()

    def drain() -> None:
        try:
            while not stopped.is_set():
                with lock:
                    start = next(starts, None)
                if start is None:
                    return
                work(start, min(start + step, size))
        finally:
            stopped.set()

    helpers = min(get_threads(), -(-size // step)) - 1
    if helpers < 1:
        return drain()
    futures = [_submit(drain) for _ in range(helpers)]
    drain()
    for future in futures:
        if not future.cancel():
            future.result()


def side_by_side(tasks: Sequence[Callable[[], Result]], most: int) -> Iterator[Result]:
    """Yield the tasks' results in order. Up to `most` run at once, and share out the threads."""
    together = min(get_threads(), most, len(tasks))
    if together < 2:
        yield from (task() for task in tasks)
        return
    share = -(-get_threads() // together)
    turns = threading.Semaphore(together)
    stopped = threading.Event()

    def run(task: Callable[[], Result]) -> Result:
        _SHARE.set(share)
        with turns:
            if stopped.is_set():
                raise CancelledError
            return task()

    running: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            running.append(_submit(partial(run, task)))
            if len(running) > 2 * together:  # those that wait their turn keep the threads busy while results are used
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        stopped.set()


def _submit(task: Callable[[], Result]) -> Future[Result]:
    global _pool
    if _pool is None:
        _pool = ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="leslie")
    return _pool.submit(copy_context().run, task)


def _forget_pool() -> None:
    global _pool
    _pool = None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_pool)
