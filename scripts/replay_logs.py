"""Logs of a plain NumPy exchange, sound and otherwise, for `scripts/replay_tables.py`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Rng = np.random.Generator
LONGEST = 6000


@dataclass(frozen=True)
class Machine:
    """`inputs` is the largest input; `departure` names what neurokey's models do not have."""

    k: int
    n: int
    l: int
    inputs: int = 1
    input_zero: bool = False
    ties: str = "minus"
    rule: str = "hebbian"
    departure: str = ""

    def __str__(self) -> str:
        x = self.inputs
        values = f"−{x}..{x}" if self.input_zero else "±1" if x == 1 else f"±1..±{x}"
        return f"{self.k}, {self.n}, {self.l} | {values}, {self.ties}, {self.rule}"


@dataclass(frozen=True)
class Log:
    """The lines of a file, and A's weights after its last step."""

    lines: list[str]
    weights: Ints
    flags: str = ""


def exchange(machine: Machine, rng: Rng) -> tuple[Ints, Ints]:
    """The rows of outputs and inputs until the weights are equal, and A's weights after each."""
    k, n, l, departure = machine.k, machine.n, machine.l, machine.departure
    low = 1 - l if departure == "bounds 1 − L..L" else -l
    high = l - 1 if departure == "bounds −L..L − 1" else l
    values = [x for x in range(-machine.inputs, machine.inputs + 1) if x or machine.input_zero]
    w, rows, history = rng.integers(low, high + 1, (2, k, n)), [], []
    for x in rng.choice(values, (LONGEST, k, n)):
        h = (w * x).sum(axis=-1) - (2 if departure == "a threshold" else 0)
        sigma = np.where(h == 0, {"minus": -1, "plus": 1, "zero": 0}[machine.ties], np.sign(h))
        is_majority = departure == "a majority"
        tau = np.where(sigma.sum(axis=-1) > 0, 1, -1) if is_majority else sigma.prod(axis=-1)
        if tau[0] == tau[1]:
            factor = {"hebbian": tau[0], "anti-hebbian": -tau[0], "random-walk": 1}[machine.rule]
            learns = (sigma == tau[0]) | (departure == "every unit learns")
            moved = w + factor * x * learns[..., None]
            is_refused = (abs(moved) > l) & (departure == "no move past a bound")
            w = np.where(is_refused, w, np.clip(moved, low, high))
        rows.append(np.concatenate([tau, x.ravel()]))
        history.append(w[0])
        if (w[0] == w[1]).all() and len(rows) > 20:
            break
    return np.array(rows), np.array(history)


def written(rows: Ints, counter: bool = False) -> list[str]:
    return [",".join(map(str, [step] * counter + row)) for step, row in enumerate(rows.tolist(), 1)]


def sound(machine: Machine, rng: Rng) -> Log:
    rows, history = exchange(machine, rng)
    return Log(written(rows), history[-1])


def late_step(steps: int, rng: Rng) -> int:
    """One in the last third, where damage does the most harm. The last cannot show any."""
    return int(rng.integers(2 * steps // 3, steps - 1))


def cut(machine: Machine, rng: Rng) -> Log:
    rows, history = exchange(machine, rng)
    end = int(rng.uniform(0.4, 1) * len(rows))
    return Log(written(rows[:end]), history[end - 1])


def missing_row(machine: Machine, rng: Rng, counter: bool = False) -> Log:
    rows, history = exchange(machine, rng)
    lines = written(rows, counter)
    del lines[late_step(len(rows), rng)]
    return Log(lines, history[-1])


def garbled_line(machine: Machine, rng: Rng) -> Log:
    log = sound(machine, rng)
    step = late_step(len(log.lines), rng)
    log.lines[step] = log.lines[step][: len(log.lines[step]) // 3] + "Connection reset by peer"
    return log


def doubled_row(machine: Machine, rng: Rng) -> Log:
    log = sound(machine, rng)
    step = late_step(len(log.lines), rng)
    log.lines.insert(step, log.lines[step])
    return log


def wrong_depth(machine: Machine, rng: Rng) -> Log:
    log = sound(machine, rng)
    return replace(log, flags=f"-L {machine.l + rng.choice([-1, 1]) or 2}")


def noise(machine: Machine, rng: Rng) -> Log:
    """Outputs of one exchange beside other inputs, which in half of the logs lean one way."""
    rows, history = exchange(machine, rng)
    rows[:, 2:] = rng.permuted(rows[:, 2:], axis=0)
    if rng.random() < 0.5:
        rows[:, 2:] = np.where(rng.random(rows[:, 2:].shape) < 0.4, abs(rows[:, 2:]), rows[:, 2:])
    return Log(written(rows[-150:]), history[-1])


def departing(departure: str) -> Callable[[Machine, Rng], Log]:
    return lambda machine, rng: sound(replace(machine, departure=departure), rng)
