"""Ranges of runs on Dask's workers. Dask places them, and repeats those of a worker that dies."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterator
from contextlib import closing

from distributed import Client, Future, as_completed

from . import _native
from ._plan import Row, make_plan

# A range should dwarf Dask's overhead, and yet lose little if its worker dies.
RANGE_SECONDS = 2.0
# Each size divides the next, like the rows of a result file, so that these stay few.
RANGE_SIZES = [size * 10**power for power in range(9) for size in (1, 5)]


def stream_version() -> int:
    return _native.STREAM_VERSION


def check_version(worker: str, theirs: int, ours: int) -> None:
    if theirs != ours:
        raise RuntimeError(
            f"{worker} has stream version {theirs} and this machine has {ours}, so their runs "
            "differ; install the same release of neurokey on both"
        )


def run_range(settings: Row, first: int, end: int, version: int) -> tuple[str, float]:
    """Runs on a worker, which may have joined after the first check."""
    check_version("a worker", stream_version(), version)
    start = time.perf_counter()
    return make_plan(settings).make_rows(first, end), time.perf_counter() - start


def single_task(settings: Row, task: Row) -> Row:
    """The settings with each list cut down to this task's value."""
    lists = (name for name, value in settings.items() if isinstance(value, list))
    return settings | {name: [task[name]] for name in lists}


def cut_ranges(
    missing: list[tuple[int, int, int]],
    seconds_per_run: dict[int, float],
    threads: Callable[[], int],
) -> Iterator[tuple[int, int, int]]:
    """Cuts each range when it is asked for, so that its size can follow the times measured."""
    for task, first, end in missing:
        while first < end:
            timed = RANGE_SECONDS / seconds_per_run[task] if task in seconds_per_run else 10
            # Ranges shrink towards the end, so that the workers finish together.
            most = min(timed, max((end - first) / (2 * threads()), timed / 20), end - first)
            size = max(s for s in RANGE_SIZES if s == 1 or (s <= most and first % s == 0))
            yield task, first, first + size
            first += size


def run_on_cluster(
    client: Client, settings: Row, runs: int, results: str | None, show: Callable[[float], None]
) -> tuple[str, list[str]]:
    """Returns the summaries as JSON, and the warnings that go with them."""
    if not isinstance(client, Client):
        raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
    plan = make_plan(settings)
    tasks = json.loads(plan.describe())
    for worker, version in client.run(stream_version).items():
        check_version(f"the worker {worker}", version, stream_version())
    with closing(_native.Inventory(plan, runs, results)) as inventory:
        missing = inventory.missing()
        total, done = sum(end - first for _, first, end in missing), 0
        threads, counted = 1, -float("inf")
        seconds_per_run: dict[int, float] = {}
        ranges = cut_ranges(missing, seconds_per_run, lambda: threads)
        running: dict[Future[tuple[str, float]], tuple[int, int]] = {}
        finished = as_completed(loop=client.loop)
        try:
            while True:
                if time.monotonic() - counted > RANGE_SECONDS:
                    threads, counted = max(1, sum(client.nthreads().values())), time.monotonic()
                while len(running) < 2 * threads and (piece := next(ranges, None)):
                    task, first, end = piece
                    arguments = single_task(settings, tasks[task]), first, end, stream_version()
                    future = client.submit(run_range, *arguments, pure=False)
                    running[future] = task, end - first
                    finished.add(future)
                if not running:
                    return inventory.summaries()
                future = next(finished)
                (rows, seconds), (task, size) = future.result(), running.pop(future)
                inventory.add(rows)
                seconds_per_run[task], done = max(seconds, 1e-6) / size, done + size
                show(done / total)
        finally:
            if running and client.status == "running":
                client.cancel(list(running))
