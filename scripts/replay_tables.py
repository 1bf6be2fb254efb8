"""Measures how often `neurokey replay` is right, and prints the tables of docs/traces.md.

    python scripts/replay_tables.py target/release/neurokey --seed 1

It needs NumPy. The same seed gives the same logs, so two builds can be compared.
"""

import argparse
import json
import subprocess
import tempfile
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import replay_logs as logs
from replay_logs import Log, Machine, Rng

Maker = Callable[[Machine, Rng], Log]

SOUND = [
    Machine(3, 4, 3, 3, True, "zero"),
    Machine(3, 4, 6, 6, True, "zero"),
    Machine(3, 20, 5, 5, True, "zero", "random-walk"),
    Machine(3, 40, 5, 5),
    Machine(3, 20, 8, 8, True),
    Machine(8, 12, 4, 4, True, "zero"),
    Machine(8, 16, 8, 8, True, "zero"),
    Machine(2, 50, 4, ties="zero", rule="random-walk"),
    Machine(3, 100, 1),
    Machine(3, 100, 3, rule="anti-hebbian"),
    Machine(4, 10, 3, ties="plus"),
    Machine(16, 16, 2, ties="plus", rule="random-walk"),
]
USUAL = [
    Machine(3, 16, 3),
    Machine(3, 50, 3, rule="random-walk"),
    Machine(3, 20, 8, 8, True),
    Machine(4, 10, 4, 4, True, "zero"),
    Machine(3, 8, 2, ties="plus", rule="anti-hebbian"),
]
TINY = [
    Machine(3, 3, 3, 1, True),
    Machine(3, 4, 3),
    Machine(2, 4, 4, ties="plus", rule="random-walk"),
    Machine(2, 3, 2, 2, True, "zero"),
    Machine(3, 4, 5, 5, True),
]
DEPARTURES = [
    "bounds −L..L − 1",
    "bounds 1 − L..L",
    "every unit learns",
    "a threshold",
    "a majority",
    "no move past a bound",
]
DOUBTFUL: dict[str, tuple[Maker, list[Machine]]] = {
    "tiny machines": (logs.sound, TINY),
    "cut short": (logs.cut, USUAL),
    "a row missing, with a counter": (partial(logs.missing_row, counter=True), USUAL),
    "a row missing, without one": (logs.missing_row, USUAL),
    "a garbled line": (logs.garbled_line, USUAL),
    "a doubled row": (logs.doubled_row, USUAL),
    "a given L that is off by one": (logs.wrong_depth, USUAL),
    **{name: (logs.departing(name), USUAL) for name in DEPARTURES},
}


@dataclass(frozen=True)
class Answer:
    steps: int
    found: bool
    chance: float
    wrong_share: float


def answer(
    options: argparse.Namespace, name: str, make: Maker, case: tuple[int, Machine]
) -> Answer:
    number, machine = case
    log = make(machine, np.random.default_rng([options.seed, zlib.crc32(name.encode()), number]))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "log.csv").write_text("\n".join(log.lines) + "\n")
        flags = f"--seed {number} --seconds {options.seconds} --threads 1 {log.flags}"
        flags += " --format jsonl --weights-out w.csv"
        command = [options.command.resolve(), "replay", "log.csv", *flags.split()]
        printed = subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout
        if not printed:
            return Answer(len(log.lines), found=False, chance=1, wrong_share=1)
        guess = np.loadtxt(Path(folder, "w.csv"), delimiter=",", ndmin=2)
    # No output can tell all weights from their opposites.
    fits = guess.shape == log.weights.shape
    wrong = min((sign * guess != log.weights).mean() for sign in (1, -1)) if fits else 1
    row = json.loads(printed)
    return Answer(len(log.lines), row["found"], row["chance"], wrong)


def answers(
    options: argparse.Namespace, name: str, make: Maker, machines: list[Machine]
) -> list[Answer]:
    cases = [(number, machines[number % len(machines)]) for number in range(options.logs)]
    with ThreadPoolExecutor(options.jobs) as pool:
        return list(pool.map(partial(answer, options, name, make), cases))


def counts(found: list[Answer]) -> str:
    exact = sum(answer.wrong_share == 0 for answer in found)
    passed = [answer for answer in found if answer.found]
    wrong = sum(answer.wrong_share > 0.1 for answer in passed)
    return f"{len(found)} | {exact} | {len(passed)} | {wrong}"


def header(*names: str) -> None:
    print("\n| " + " | ".join(names) + " |\n" + "| --- " * len(names) + "|")


COUNTS = ("logs", "every weight", "status 0", "of those, over a tenth wrong")


def sound_table(options: argparse.Namespace) -> None:
    header("K, N, L", "inputs, ties, rule", "mean steps", *COUNTS)
    every = []
    for machine in SOUND:
        found = answers(options, str(machine), logs.sound, [machine])
        every += found
        steps = np.mean([answer.steps for answer in found])
        print(f"| {machine} | {steps:.0f} | {counts(found)} |", flush=True)
    print(f"| all | | | {counts(every)} |")


def doubtful_table(options: argparse.Namespace) -> None:
    header("log", *COUNTS)
    every = []
    for name, (make, machines) in DOUBTFUL.items():
        found = answers(options, name, make, machines)
        every += found
        print(f"| {name} | {counts(found)} |", flush=True)
    print(f"| all | {counts(every)} |")


def noise_table(options: argparse.Namespace) -> None:
    header("logs of noise", "chance below 0.1", "below 0.01", "below 0.001", "status 0")
    found = answers(options, "noise", logs.noise, TINY + USUAL[:1])
    below = [sum(answer.chance < limit for answer in found) for limit in (0.1, 0.01, 0.001)]
    cells = [len(found), *below, sum(answer.found for answer in found)]
    print("| " + " | ".join(map(str, cells)) + " |")


def main() -> None:
    tables = {"sound": sound_table, "doubtful": doubtful_table, "noise": noise_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", type=Path, help="the neurokey command")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--logs", type=int, default=100, help="for each row")
    parser.add_argument("--seconds", type=float, default=60, help="the limit for each log")
    parser.add_argument("--jobs", type=int, default=2, help="logs at a time")
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables))
    options = parser.parse_args()
    for name in options.tables:
        tables[name](options)


if __name__ == "__main__":
    main()
