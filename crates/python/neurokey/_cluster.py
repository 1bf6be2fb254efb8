"""A job's orders on Dask's workers. Dask places them, and repeats those of a worker that dies."""

from __future__ import annotations

import functools
import queue
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from typing import Any

from distributed import Client, Future, KilledWorker

from . import _native
from ._calls import Report, Row

# A task's key, and the first of its runs and their end.
Order = tuple[str, int, int]

# Dask gives an order up once four workers have died under it, as pre-empted ones do.
TRIES = 3
# The seconds between two looks at the time limits, and between two counts of the workers.
TICK, RECOUNT = 0.02, 2.0

_lock = threading.Lock()


@functools.lru_cache(maxsize=4096)
def _stop_of(token: str, number: int) -> _native.Stop:
    """On a worker, the flag that ends one order. Dask cannot end one that is running."""
    return _native.Stop()


@functools.lru_cache(maxsize=8)
def _worker_of(token: str) -> list[_native.Worker]:
    """On a worker, the place of one call's job, which is built once."""
    return []


def stop_orders(token: str, numbers: Iterable[int]) -> None:
    with _lock:
        for number in numbers:
            _stop_of(token, number).set()


def stream_version() -> int:
    return _native.STREAM_VERSION


def check_version(worker: str, theirs: int, ours: int) -> None:
    if theirs != ours:
        raise RuntimeError(
            f"{worker} has stream version {theirs} and this machine has {ours}, so their runs "
            "differ; install the same release of neurokey on both"
        )


def make(version: int, token: str, settings: Row, number: int, order: Order) -> str:
    """Runs on a worker, which may have joined after the first check."""
    check_version("a worker", stream_version(), version)
    try:
        with _lock:
            stop, built = _stop_of(token, number), _worker_of(token)
            if not built:
                built.append(_native.Worker(settings))
        return built[0].make(order, stop)
    except Exception:
        raise
    except BaseException as error:
        # A panic or an exit would not reach the caller as it is, who would wait for ever.
        raise RuntimeError(f"a worker's runs ended in {type(error).__name__}: {error}") from None


class Cluster:
    """The orders of one call. None of them goes on after `close`."""

    def __init__(self, client: Client, settings: Row) -> None:
        if not isinstance(client, Client):
            raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
        for worker, version in client.run(stream_version).items():
            check_version(f"the worker {worker}", version, stream_version())
        self.client, self.settings, self.token = client, settings, uuid.uuid4().hex
        # By number, each order that is out, with how often it has been submitted.
        self.running: dict[int, tuple[Future[Any], Order, int]] = {}
        self.done: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._threads, self._counted = 1, -float("inf")

    def threads(self) -> int:
        if time.monotonic() - self._counted > RECOUNT:
            self._threads = max(1, sum(self.client.nthreads().values()))
            self._counted = time.monotonic()
        return self._threads

    def submit(self, number: int, order: Order, tries: int = 1) -> None:
        # Dask would search the settings for its own kinds of value, if they were an argument.
        call = functools.partial(make, stream_version(), self.token, self.settings, number, order)
        future: Future[Any] = self.client.submit(call, pure=False)
        self.running[number] = future, order, tries
        future.add_done_callback(lambda _: self.done.put(number))

    def batches(self) -> Iterator[tuple[int, str]]:
        """The next batch with its order's number, if one comes within a tick."""
        try:
            number = self.done.get(timeout=TICK)
        except queue.Empty:
            return
        future, order, tries = self.running.pop(number)
        error = future.exception() if future.status == "error" else None
        if not isinstance(error, KilledWorker):
            yield number, future.result()
        elif tries < TRIES:
            self.submit(number, order, tries + 1)
        else:
            raise RuntimeError(
                "workers died again and again under the same runs; they may lack memory for this "
                "model, or an attack of your own may crash them, so look at their logs. A result "
                "file keeps the runs that had finished"
            ) from error

    def stop(self, numbers: list[int]) -> threading.Thread:
        """Ends these orders with what they have. A worker that hangs must not hold up the call."""

        def tell() -> None:
            with suppress(Exception):
                self.client.run(stop_orders, self.token, numbers, on_error="ignore")

        thread = threading.Thread(target=tell, daemon=True)
        thread.start()
        return thread

    def close(self) -> None:
        if self.running and self.client.status == "running":
            self.client.cancel([future for future, _, _ in self.running.values()])
            self.stop(list(self.running)).join(0.5)


def run_on_cluster(
    client: Client, settings: Row, results: str | None, listener: object
) -> tuple[Report, BaseException | None]:
    """Returns what it has, and beside it any exception that ended it."""
    with closing(Cluster(client, settings)) as cluster:
        dealer = _native.Dealer(settings, results, listener)
        try:
            while dealer.goes_on():
                while order := dealer.next_order(cluster.threads()):
                    cluster.submit(*order)
                if cancelled := dealer.cancelled():
                    cluster.stop(cancelled)
                for number, batch in cluster.batches():
                    dealer.accept(number, batch)
        except BaseException as error:
            return dealer.finish(), error
        return dealer.finish(), None
