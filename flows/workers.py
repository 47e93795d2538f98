"""Where chunks are computed: on this machine's threads, or on a Dask cluster."""

import logging
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from threading import Lock
from typing import Any, TypeVar

from ..models.core.chunks import Chunk, Tables, forecast_chunk
from ..schemas.errors import RunError, UsageError
from ..schemas.site import Site

MOST_THREADS = 4
"""A judgement: NumPy lets go of Python's lock only part of the time, so more threads add memory and little speed."""

WORKER_WAIT_SECONDS = 60
"""How long a Dask cluster may be without a worker. A judgement: enough for one to restart."""

Label = TypeVar("Label")


def thread_count() -> int:
    return min(os.cpu_count() or 1, MOST_THREADS)


class Workers:
    """Starts nothing until the first chunk comes, since many runs find every answer in the cache."""

    def __init__(self, site: Site, stack: ExitStack) -> None:
        self._site, self._stack, self._lock = site, stack, Lock()
        self._started: _Threads | _Dask | None = None
        self._is_closed = False

    def forecast(self, chunks: Iterable[tuple[Label, Chunk]]) -> Iterator[tuple[Label, Tables]]:
        """Each chunk's results, in order. Only a few are under way at once, which bounds memory."""
        under_way: deque[tuple[Label, Callable[[], Tables]]] = deque()
        for label, chunk in chunks:
            under_way.append((label, self._pool.submit(chunk)))
            if len(under_way) > self._pool.width:
                label, result = under_way.popleft()
                yield label, result()
        for label, result in under_way:
            yield label, result()

    def close(self) -> None:
        """From now on, a thread that is still forecasting gets an error instead of a new pool."""
        with self._lock:
            self._is_closed = True

    @property
    def _pool(self) -> "_Threads | _Dask":
        with self._lock:
            if self._is_closed:
                raise RunError("The run has ended.")
            if self._started is None:
                self._started = (
                    _Dask(self._site, self._stack) if self._site.settings.run.dask else _Threads(self._stack)
                )
            return self._started


@contextmanager
def workers_for(site: Site) -> Iterator[Workers]:
    with ExitStack() as stack, closing(Workers(site, stack)) as workers:
        yield workers


class _Threads:
    def __init__(self, stack: ExitStack) -> None:
        self.width = thread_count()
        self._executor = ThreadPoolExecutor(self.width)
        stack.callback(self._executor.shutdown, cancel_futures=True)

    def submit(self, chunk: Chunk) -> Callable[[], Tables]:
        return self._executor.submit(forecast_chunk, chunk).result


class _Dask:
    """Chunks go as plain calls, not Prefect tasks, so a worker needs neither the site nor Prefect's server."""

    def __init__(self, site: Site, stack: ExitStack) -> None:
        self._where = site.settings.run.dask
        if "prefect" not in sys.modules:  # Inside a team's own flow, Prefect's settings are theirs.
            os.environ.setdefault("DO_NOT_TRACK", "1")
            os.environ.setdefault("PREFECT_HOME", str(site.state / "prefect"))
        try:
            import dask.config
            from prefect_dask.task_runners import DaskTaskRunner
        except ImportError as error:
            raise UsageError("The setting dask under [run] needs Wearcast installed with its [dask] extra.") from error
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}))
        local = {
            "host": "127.0.0.1",
            "threads_per_worker": 1,
            "dashboard_address": None,
            "silence_logs": logging.CRITICAL,
        }
        runner = DaskTaskRunner(cluster_kwargs=local) if self._where == "local" else DaskTaskRunner(address=self._where)
        runner.logger.setLevel(logging.WARNING)
        with self._reaching():
            self._client: Any = stack.enter_context(runner).client
            self._await_workers()
            self.width = 2 * sum(self._client.nthreads().values())

    def submit(self, chunk: Chunk) -> Callable[[], Tables]:
        # The chunk travels inside the task, so the scheduler can hand it to another worker if one dies.
        with self._reaching():
            future = self._client.submit(forecast_chunk, chunk, pure=False)

        def result() -> Tables:
            while True:
                with self._reaching(future):
                    try:
                        return future.result(timeout=5)
                    except TimeoutError:
                        self._await_workers()

        return result

    @contextmanager
    def _reaching(self, future: Any = None) -> Iterator[None]:
        """A lost scheduler shows as one of many errors. A chunk's own error is passed on as it is."""
        try:
            yield
        except Exception as error:
            if isinstance(error, RunError) or (future is not None and future.status == "error"):
                raise
            cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
            raise RunError(f"Dask at {self._where} cannot be reached ({cause}). Check dask under [run].") from error

    def _await_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except TimeoutError as error:
            raise RunError(
                f"Dask at {self._where} has had no worker for {WORKER_WAIT_SECONDS} s. Start one."
            ) from error
