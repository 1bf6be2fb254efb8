"""Estimates on Dask's workers, round by round."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from typing import Any

from distributed import Client, Future

from . import _native
from ._calls import Row
from ._cluster import JOB_SECONDS, Cluster

# Whether the samples are repeats of a splitting, and their range.
Piece = tuple[bool, int, int]
# Bounds the size of a message.
MOST_SAMPLES = 100_000


def make_samples(settings: Row, task: int, piece: Piece, stop: _native.Stop) -> object:
    return _native.Estimates(settings).make_samples(task, piece, stop)


class _Task:
    """One task's estimate. Its samples count in order, since the quick ones are no fair sample."""

    def __init__(
        self, cluster: Cluster, estimates: _native.Estimates, settings: Row, index: int
    ) -> None:
        self.cluster, self.estimates, self.settings, self.index = (
            cluster,
            estimates,
            settings,
            index,
        )
        self.start, self.share = time.monotonic(), 0.0
        self.seconds_per_sample: dict[bool, float] = {}

    def seconds(self) -> float:
        return time.monotonic() - self.start

    def run_round(self, whole: Piece, show: Callable[[float], None]) -> bool:
        """Returns whether there was time for all of it."""
        is_splitting, first, end = whole
        most = math.ceil((end - first) / (4 * self.cluster.threads()))
        queue: deque[tuple[Future[Any], int]] = deque()
        while first < end or queue:
            if self.seconds() >= self.settings["seconds"]:
                self.gather_stopped(queue)
                return False
            while first < end and len(queue) < 4 * self.cluster.threads():
                timed = JOB_SECONDS / self.seconds_per_sample.get(is_splitting, JOB_SECONDS)
                size = max(1, int(min(timed, most, end - first, MOST_SAMPLES)))
                piece, first = (is_splitting, first, first + size), first + size
                future = self.cluster.submit(make_samples, self.settings, self.index, piece)
                queue.append((future, size))
            self.cluster.wait([queue[0][0]], 0.1)
            if queue[0][0].done():
                future, size = queue.popleft()
                if retried := self.cluster.again(future):
                    queue.appendleft((retried, size))
                    continue
                (samples, steps), seconds = future.result()
                self.share = self.estimates.add(samples, steps)
                self.seconds_per_sample[is_splitting] = seconds / size
            show(max(self.share, self.seconds() / self.settings["seconds"]))
        return True

    def gather_stopped(self, queue: deque[tuple[Future[Any], int]]) -> None:
        """Ends the jobs, and counts their steps, and their samples up to the first gap."""
        self.cluster.stop()
        self.cluster.wait((future for future, _ in queue), 1)
        has_gap = False
        for future, size in queue:
            samples, steps = future.result()[0] if future.status == "finished" else ([], 0)
            self.estimates.add([] if has_gap else samples, steps)
            has_gap |= len(samples) < size
            del self.cluster.running[future]


def estimate_on_cluster(
    client: Client, estimates: _native.Estimates, settings: Row, show: Callable[[float], None]
) -> None:
    with closing(Cluster(client)) as cluster:
        for index in range(len(estimates)):
            task = _Task(cluster, estimates, settings, index)

            def show_task(share: float, index: int = index) -> None:
                show((index + min(share, 1.0)) / len(estimates))

            try:
                while whole := estimates.next_round(task.seconds()):
                    if not task.run_round(whole, show_task):
                        estimates.cut_short(task.seconds(), False)
                        break
            except KeyboardInterrupt:
                estimates.cut_short(task.seconds(), True)
                raise
