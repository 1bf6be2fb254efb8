"""Runs any job, on local threads or on a cluster."""

import json
import logging
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._calls import Row, rows_of, warn
from ._progress import is_shown, progress_bar
from ._values import optional, path, whole

OUTCOME = np.dtype(
    [("steps", "<i8"), ("synced", "?"), ("won", "?"), ("exact", "?"), ("false_stop", "?")]
)


class Listener:
    """What a running job tells its caller."""

    def __init__(self, progress: Callable[[float], None], wants_news: bool) -> None:
        self.progress, self.wants_news = progress, wants_news
        self.warning = warn
        # Python shows no lower level unless it is asked to.
        self.note = logging.getLogger("neurokey").warning

    def news(self, text: str) -> None:
        if self.wants_news:
            self.note(text)


def run_job(settings: Row, keywords: Mapping[str, Any]) -> list[Row]:
    """After Ctrl-C, the KeyboardInterrupt has the rows so far as its attribute `rows`."""
    results = optional(path, "results", keywords["results"])
    threads = optional(whole, "threads", keywords["threads"])
    client, per_run = keywords["client"], bool(keywords.get("per_run"))
    if per_run and not (results is None and client is None):
        raise ValueError("result files and clusters keep only counts; drop per_run, or run locally")
    if client is not None and threads is not None:
        raise ValueError("threads is for local runs; drop it, or the client")
    has_own_attack = any(start for _, start, _ in settings.get("lineup", ()))
    if threads is None and (has_own_attack or settings.get("own_rules")):
        threads = 1  # More would only fight over the GIL.
    records: dict[int, bytes] = {}
    with progress_bar(keywords["progress"]) as show:
        listener = Listener(show, is_shown(keywords["progress"]))
        if client is None:
            report, records, error = _native.run_job(settings, results, threads, per_run, listener)
        else:
            from ._cluster import run_on_cluster

            report, error = run_on_cluster(client, settings, results, listener)
    if isinstance(error, KeyboardInterrupt):
        vars(error)["rows"] = json.loads(report[0])
    if error is not None:
        raise error
    rows = rows_of(report)
    for task, raw in records.items():
        runs = np.frombuffer(raw, dtype=OUTCOME)
        rows[task].update({f"run_{name}": runs[name].copy() for name in OUTCOME.names or ()})
    return rows
