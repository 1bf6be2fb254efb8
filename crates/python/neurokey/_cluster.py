"""Jobs on Dask's workers. Dask places them, and repeats those of a worker that dies."""

from __future__ import annotations

import asyncio
import functools
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from distributed import Client, Future, KilledWorker

from . import _native

# A job should dwarf Dask's overhead, and yet lose little if its worker dies.
JOB_SECONDS = 2.0
# Dask gives a job up once four workers have died under it, as pre-empted ones do.
TRIES = 3

_stops_lock = threading.Lock()


@functools.lru_cache(maxsize=1024)
def _stop_of(token: str) -> _native.Stop:
    return _native.Stop()


def stop_of(token: str) -> _native.Stop:
    """On a worker, the flag that ends the jobs with this token. Dask cannot end a running job."""
    with _stops_lock:
        return _stop_of(token)


def stop_jobs(token: str) -> None:
    stop_of(token).set()


def stream_version() -> int:
    return _native.STREAM_VERSION


def check_version(worker: str, theirs: int, ours: int) -> None:
    if theirs != ours:
        raise RuntimeError(
            f"{worker} has stream version {theirs} and this machine has {ours}, so their runs "
            "differ; install the same release of neurokey on both"
        )


def run_job(job: Callable[..., Any], version: int, token: str, *arguments: Any) -> Any:
    """Runs on a worker, which may have joined after the first check. Adds the job's time."""
    check_version("a worker", stream_version(), version)
    start = time.perf_counter()
    try:
        result = job(*arguments, stop_of(token))
    except Exception:
        raise
    except BaseException as error:
        # A panic or an exit would not reach the caller as it is, who would wait for ever.
        raise RuntimeError(f"a worker's runs ended in {type(error).__name__}: {error}") from None
    return result, max(time.perf_counter() - start, 1e-6)


class Cluster:
    """The jobs of one call. None of them goes on after `close`."""

    def __init__(self, client: Client) -> None:
        if not isinstance(client, Client):
            raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
        for worker, version in client.run(stream_version).items():
            check_version(f"the worker {worker}", version, stream_version())
        self.client, self.token = client, uuid.uuid4().hex
        # Each job that is under way, with its arguments and how often it has been submitted.
        self.running: dict[Future[Any], tuple[tuple[Any, ...], int]] = {}
        self._threads, self._counted = 1, -float("inf")

    def threads(self) -> int:
        if time.monotonic() - self._counted > JOB_SECONDS:
            self._threads = max(1, sum(self.client.nthreads().values()))
            self._counted = time.monotonic()
        return self._threads

    def submit(self, job: Callable[..., Any], *arguments: Any, tries: int = 1) -> Future[Any]:
        """`job` gets a stop flag as its last argument. The result comes with the job's time."""
        future: Future[Any] = self.client.submit(
            run_job, job, stream_version(), self.token, *arguments, pure=False
        )
        self.running[future] = (job, *arguments), tries
        return future

    @staticmethod
    def wait(futures: Iterable[Future[Any]], seconds: float) -> None:
        """Dask's own `wait` goes through the default client, which may be another, or none."""
        deadline = time.monotonic() + seconds
        for future in futures:
            with suppress(asyncio.TimeoutError):
                future.exception(timeout=max(deadline - time.monotonic(), 0.001))

    def again(self, future: Future[Any]) -> Future[Any] | None:
        """For a job that is done: None, or its new future if Dask gave it up."""
        arguments, tries = self.running.pop(future)
        error = future.exception() if future.status == "error" else None
        if not isinstance(error, KilledWorker):
            return None
        if tries < TRIES:
            return self.submit(*arguments, tries=tries + 1)
        raise RuntimeError(
            "workers died again and again under the same runs; they may lack memory for this "
            "model, or an attack of your own may crash them, so look at their logs. A result "
            "file keeps the runs that had finished"
        ) from error

    def stop(self) -> None:
        """Ends the running jobs with what they have. A worker that hangs is not waited for."""

        def tell(token: str) -> None:
            with suppress(Exception):
                self.client.run(stop_jobs, token, on_error="ignore")

        thread = threading.Thread(target=tell, args=[self.token], daemon=True)
        self.token = uuid.uuid4().hex
        thread.start()
        thread.join(0.5)

    def close(self) -> None:
        if self.running and self.client.status == "running":
            self.client.cancel(list(self.running))
            self.stop()
