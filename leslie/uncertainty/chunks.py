"""Run chunks of draws here or on a Dask cluster, and hand back their results in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from .._core.errors import InputError

Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


def in_order(
    work: Callable[[int, int], Result], spans: Sequence[tuple[int, int]], scheduler: str | None = None
) -> Iterator[Result]:
    """Yield `work(start, stop)` for each span. The order makes the total the same wherever they ran."""
    if scheduler is None:
        yield from (work(*span) for span in spans)
        return
    with _client(scheduler) as client:
        running: deque[Any] = deque()
        ahead = 4 * sum(client.nthreads().values())  # bounds the results that wait in the cluster's memory
        for span in spans:
            running.append(client.submit(work, *span, pure=False))
            if len(running) > ahead:
                yield _result(running.popleft())
        while running:
            yield _result(running.popleft())


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; in the project's folder, run: pip install '.[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"the Dask scheduler at {address} has had no worker for {_WORKER_SECONDS} seconds") from None
    return client


def _result(future: Any) -> Any:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return future.result()
    except (KilledWorker, CancelledError, ImportError) as error:
        raise InputError(
            f"the cluster could not finish the run; its workers need this version of leslie and enough memory ({error})"
        ) from None
