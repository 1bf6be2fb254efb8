"""The Python package against the command and against NumPy, and two Dask workers against one.

Install the package with its dask extra, build the command with --release, and run this file.
"""

import logging
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import neurokey
import numpy as np
from distributed import Client, LocalCluster

COMMAND = Path(__file__).parents[1] / "target" / "release" / "neurokey"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(
    case: str,
    first: Callable[[], float],
    second: Callable[[], float],
    rounds: int,
    goal: str = "",
    met: Callable[[float], bool] | None = None,
) -> None:
    pairs = [(first(), second()) for _ in range(rounds)]
    ratios = sorted(a / b for a, b in pairs)
    a, b = (statistics.median(values) for values in zip(*pairs, strict=True))
    ratio = statistics.median(ratios)
    verdict = "" if met is None else f"{goal}: {'met' if met(ratio) else 'missed'}"
    spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
    print(f"| {case} | {a:.5g} | {b:.5g} | {ratio:.2f} | {spread} | {verdict} |")


def numpy_loop(runs: int, k: int = 3, n: int = 1000, l: int = 5) -> float:
    """Nanoseconds a step, written as one would in a notebook."""
    rng, steps, start = np.random.default_rng(1), 0, time.perf_counter()
    for _ in range(runs):
        a, b = rng.integers(-l, l + 1, (2, k, n))
        while not np.array_equal(a, b):
            x = 2 * rng.integers(0, 2, (k, n)) - 1
            sigma_a, sigma_b = (np.where((w * x).sum(axis=1) > 0, 1, -1) for w in (a, b))
            tau = sigma_a.prod()
            if tau == sigma_b.prod():
                a = np.clip(a - tau * x * (sigma_a == tau)[:, None], -l, l)
                b = np.clip(b - tau * x * (sigma_b == tau)[:, None], -l, l)
            steps += 1
    return 1e9 * (time.perf_counter() - start) / steps


def package(runs: int, attack: "str | type[Idle] | None" = None) -> float:
    """Nanoseconds a step, with the call's own overhead."""
    start = time.perf_counter()
    [row] = neurokey.simulate(l=5, attack=attack, runs=runs, seed=1, threads=1, progress=False)
    return 1e9 * (time.perf_counter() - start) / int(row["steps"])


class Idle:
    """An attack that does nothing, which leaves the cost of calling it."""

    def __init__(self, setup: neurokey.AttackSetup) -> None:
        self.machine = setup.random_machine()

    def observe(self, step: neurokey.Step) -> None:
        pass

    def guesses(self) -> neurokey.Machine:
        return self.machine


class Simple(Idle):
    def observe(self, step: neurokey.Step) -> None:
        if step.agreed:
            self.machine.learn(step.inputs(), step.tau_a)


def cluster(workers: int, runs: int) -> float:
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
        ) as local,
        Client(local) as client,
    ):
        return seconds(
            lambda: neurokey.simulate(l=5, runs=runs, seed=1, client=client, progress=False)
        )


def main() -> None:
    print("| first against second | first | second | ratio | range | goal |")
    print("| --- | --- | --- | --- | --- | --- |")
    flags = ["simulate", "-L", "5", "--runs", "25000", "--seed", "1", "--threads", "1"]
    compare(
        "Python, the command: seconds",
        lambda: seconds(lambda: package(25_000)),
        lambda: seconds(lambda: subprocess.run([COMMAND, *flags], capture_output=True, check=True)),
        9,
        "≤ 1.05",
        lambda ratio: ratio <= 1.05,
    )
    compare(
        "a NumPy loop, Python: ns/step",
        lambda: numpy_loop(5),
        lambda: package(3000),
        9,
        "≥ 300",
        lambda ratio: ratio >= 300,
    )
    for own in (Idle, Simple):
        case = f"the Python attack {own.__name__}, the built-in simple one: ns/step"
        compare(case, partial(package, 20, own), partial(package, 1000, "simple"), 9)
    runs = 10_000 * round(60 / seconds(lambda: package(10_000)))
    compare(
        "one Dask worker, two: seconds",
        lambda: cluster(1, runs),
        lambda: cluster(2, runs),
        1,
        "≥ 1.7",
        lambda ratio: ratio >= 1.7,
    )


if __name__ == "__main__":
    main()
