"""The studies of the bit generator."""

from __future__ import annotations

import builtins
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex

from . import _native
from ._calls import Row, hinted, rows_of
from ._jobs import run_job
from ._model import model_values
from ._progress import progress_bar
from ._settings import Shard, job_settings, seed_of
from ._values import Path, Wholes, data, optional, path, real, several, switch, whole

if TYPE_CHECKING:
    from distributed import Client


@hinted
def generator_period(
    *,
    k: SupportsIndex = 3,
    n: Wholes = (4, 5, 6),
    l: SupportsIndex | None = None,
    runs: SupportsIndex = 100,
    max_steps: SupportsIndex = 100_000_000,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    shard: Shard | None = None,
    results: Path | None = None,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """Measures the lengths of the generator's cycles, as `neurokey generator period` does.

    At k=3, each step in `n` takes about twenty times as long.

    Args:
        l: By default, n + 1.
        runs: Random starts at each n.
        max_steps: Where the search for one cycle is given up.

    Returns:
        One dict for each n, with the fields of `--format jsonl`.
    """
    keywords = dict(locals())
    sizes = {"k": whole("k", k), "n": several(whole, "n", n), "l": optional(whole, "l", l)}
    return run_job(job_settings("generator_period", keywords) | sizes, keywords)


@hinted
def generator_student(
    *,
    k: SupportsIndex = 3,
    n: SupportsIndex = 100,
    l: SupportsIndex = 3,
    known: float | Iterable[float] = (0, 0.5, 0.9, 0.95, 0.98, 0.99),
    runs: SupportsIndex = 1000,
    steps: SupportsIndex = 3000,
    every: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    shard: Shard | None = None,
    results: Path | None = None,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """Measures whether a second machine learns the generator, as `neurokey generator student` does.

    Args:
        known: The paper's a_w: the chance that the student starts with a weight right.
        runs: Students at each a_w.
        steps: The steps of each student.
        every: Gives the course in time, at this interval. By default, only the last step.

    Returns:
        One dict for each a_w and reported step, with the fields of `--format jsonl`.
    """
    keywords = dict(locals())
    settings = job_settings("generator_student", keywords) | {
        **{name: whole(name, keywords[name]) for name in ("k", "n", "l")},
        "known": several(real, "known", known),
        "every": optional(whole, "every", every),
    }
    return run_job(settings, keywords)


@hinted
def generator_test(
    stream: builtins.bytes | Path | None = None,
    *,
    k: SupportsIndex = 3,
    n: SupportsIndex = 1000,
    l: SupportsIndex = 3,
    bytes: SupportsIndex | None = None,
    chacha20: bool = False,
    seed: SupportsIndex | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """Tests the generator, or any bytes, for randomness, as `neurokey generator test` does.

    Args:
        stream: Bytes or a file to test in place of the generator. `n` is then the longest lag of
            the four-point statistic.
        bytes: How many to test, from 100,000 up. By default 10,000,000, or all of `stream`.
        chacha20: Tests ChaCha20 in place of the generator, as a control.

    Returns:
        One dict for each test, with the fields of `--format jsonl`.
    """
    model = _native.Model(model_values(locals()))
    if stream is not None and (seed is not None or chacha20):
        raise ValueError("seed and chacha20 choose a stream of ours; drop them, or your stream")
    is_data = isinstance(stream, builtins.bytes | bytearray | memoryview)
    if not (is_data or stream is None or isinstance(stream, str | os.PathLike)):
        raise TypeError(f"stream must be bytes or a path, not {type(stream).__name__}")
    settings: Row = {
        "path": None if is_data else optional(path, "stream", stream),
        "bytes": 10_000_000
        if bytes is None and stream is None
        else optional(whole, "bytes", bytes),
        "chacha20": switch("chacha20", chacha20),
        "seed": seed_of({"seed": seed}),
    }
    with progress_bar(progress) as show:
        report = _native.generator_test(
            model, data("stream", stream) if is_data else None, settings, show
        )
    if seed is None and stream is None:
        report[2].append(f"seed = {settings['seed']}")
    return rows_of(report)
