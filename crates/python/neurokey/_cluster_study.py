"""A study's runs on Dask's workers, range by range."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

from distributed import Client, Future, as_completed

from . import _native
from ._calls import Report, Row
from ._cluster import JOB_SECONDS, Cluster
from ._plan import make_plan

# Each size divides the next, like the rows of a result file, so that these stay few.
RANGE_SIZES = [size * 10**power for power in range(9) for size in (1, 5)]


def run_range(settings: Row, first: int, end: int, stop: _native.Stop) -> str:
    return make_plan(settings).make_rows(first, end, stop)


def single_task(settings: Row, task: Row) -> Row:
    """The settings with each list cut down to this task's value."""
    lists = (name for name, value in settings.items() if isinstance(value, list))
    lineup = tuple(entry for entry in settings.get("lineup", ()) if entry[0] == task["attack"])
    return settings | {name: [task[name]] for name in lists} | {"lineup": lineup}


def cut_ranges(
    missing: list[tuple[int, int, int]],
    seconds_per_run: dict[int, float],
    threads: Callable[[], int],
) -> Iterator[tuple[int, int, int]]:
    """Cuts each range when it is asked for, so that its size can follow the times measured."""
    for task, first, end in missing:
        while first < end:
            timed = JOB_SECONDS / seconds_per_run[task] if task in seconds_per_run else 10
            # Ranges shrink towards the end, so that the workers finish together.
            most = min(timed, max((end - first) / (2 * threads()), timed / 20), end - first)
            size = max(s for s in RANGE_SIZES if s == 1 or (s <= most and first % s == 0))
            yield task, first, first + size
            first += size


def run_on_cluster(
    client: Client, settings: Row, extent: Row, show: Callable[[float], None]
) -> Report:
    plan = make_plan(settings)
    tasks = json.loads(plan.describe())
    with closing(Cluster(client)) as cluster, closing(_native.Inventory(plan, extent)) as inventory:
        missing = inventory.missing()
        total, done = sum(end - first for _, first, end in missing), 0
        seconds_per_run: dict[int, float] = {}
        ranges = cut_ranges(missing, seconds_per_run, cluster.threads)
        sizes: dict[Future[Any], tuple[int, int]] = {}
        finished = as_completed(loop=client.loop)
        while done < total:
            while len(sizes) < 2 * cluster.threads() and (piece := next(ranges, None)):
                task, first, end = piece
                future = cluster.submit(run_range, single_task(settings, tasks[task]), first, end)
                sizes[future] = task, end - first
                finished.add(future)
            future = next(finished)
            task, size = sizes.pop(future)
            if retried := cluster.again(future):
                sizes[retried] = task, size
                finished.add(retried)
                continue
            rows, seconds = future.result()
            inventory.add(rows)
            seconds_per_run[task], done = seconds / size, done + size
            show(done / total)
        return inventory.report(done)
