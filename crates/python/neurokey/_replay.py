"""Attacks on an exchange that any program recorded, or on one of our transcripts."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._calls import Row, hinted, warn
from ._lineup import model_and_rule
from ._native import MAX_TRANSCRIPT_BYTES, Key
from ._progress import progress_bar
from ._rule import Rule
from ._settings import attack_names, seed_of
from ._values import Int8s, Path, from_bytes, optional, real, text, whole, whole_array


@dataclass(frozen=True, eq=False)
class Recovery:
    """The best guess at A's weights after the last step of a trace.

    Attributes:
        weights: The guess, with the shape (K, N).
        found: Whether it is the partners' key, up to a weight or two: `chance` is below 0.001, it
            is far likelier exact than only near, no model with other weights fits as well, no
            damage to the log can have spoilt it, and B has the same weights.
        chance: A bound on the probability that luck predicts A's outputs as well, in any of the
            guesses and models that were tried.
        confirmed: Whether it is found, and a second attack ended with the very same guess.
        attack: The name of the attack that made it.
        attackers: That attack's M.
        seed: The seed, which repeats this result unless the time limit was reached.
        k, n, l, r, rule, ties, start, input_max, input_zero: The model, as given or as found.
        right_in_a_row: How many of A's last outputs it predicted without a miss.
        verdict: What was found; or why not, and what to do next.
        reading: How a file was read, and what feedback or damage a log has, in a few sentences.
    """

    weights: NDArray[np.int64]
    found: bool
    chance: float
    confirmed: bool
    attack: str
    attackers: int
    seed: int
    k: int = 0
    n: int = 0
    l: int = 0
    rule: str = ""
    ties: str = ""
    start: str = ""
    input_max: int = 1
    input_zero: bool = False
    right_in_a_row: int = 0
    verdict: str = ""
    reading: tuple[str, ...] = ()
    r: int = 0


@hinted
def attack(
    inputs: ArrayLike | Path,
    tau_a: ArrayLike | None = None,
    tau_b: ArrayLike | None = None,
    *,
    learned: ArrayLike | None = None,
    k: SupportsIndex | None = None,
    n: SupportsIndex | None = None,
    l: SupportsIndex | None = None,
    r: SupportsIndex | None = None,
    rule: str | Rule | None = None,
    ties: str | None = None,
    start: str | None = None,
    attack: str | Iterable[str] | None = None,
    attackers: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    package: SupportsIndex = 1,
    query_field: float | None = None,
    inputs_at: str | None = None,
    outputs_at: str | None = None,
    steps: str | None = None,
    table_out: Path | None = None,
    seconds: float | None = None,
    threads: SupportsIndex | None = None,
    progress: bool | None = None,
) -> Recovery:
    """Finds the model and A's weights in the public part of an exchange, like `neurokey replay`.

    Whatever is not given of `k`, `n`, `l`, `r`, `rule`, `ties` and `start` is searched for.

    Args:
        inputs: Whole numbers from -127 to 127, with the shape (T, K, N) or (T, K * N). Or the path
            of any trace that the command reads, which then holds the outputs too.
        tau_a: A's output at each of the T steps, agreeing or not: -1 or 1, or with zero ties 0.
        tau_b: B's. Without it or `learned`, the steps are taken to be the agreeing ones alone.
        learned: For each step, whether A learned then. It takes the place of `tau_a == tau_b`.
        l: The weights run from -l to l.
        r: The feedback. The inputs may then hold A's secret bits, or 0 in their place; the attack
            hears only the public ones.
        rule: "anti-hebbian", "hebbian" or "random-walk"; or, with `l`, a function
            `rule(weights, inputs, sigma, tau)` that returns the new weights, clipped. It is called
            at each step that teaches, with the shapes (M, K, N), (K, N) and (M, K), and must treat
            each unit by itself.
        ties: sgn(0): "minus", "plus" or "zero".
        start: The range of the partners' first weights, such as "1..L".
        attack: By default, those that suit the model are tried with growing M, until they agree.
        attackers: M, for every such attack.
        inputs_at: Where a file has its inputs: a label, a column's name or stem, or columns such
            as "3..50", counted from 1.
        outputs_at: Likewise for the outputs of A and B, such as "tau_a,tau_b".
        steps: The steps of a file to take as one exchange, such as "1..200"; "1.." is all.
        table_out: A file to write what was read to, as a plain CSV. It is replaced if it exists.
        seconds: The time limit. By default it is 60, or none if the size and `l` are known.
        progress: Whether to show a bar. By default, it shows on a terminal and in a notebook.
    """
    keywords: Row = {"k": k, "n": n, "l": l, "ties": ties, "start": start, "package": package}
    keywords |= {"r": r, "query_field": query_field, "rule": rule}
    given = {name: value for name, value in keywords.items() if value is not None}
    source, sizes = _source(inputs, tau_a, tau_b)
    model, own_rule = model_and_rule(sizes | given)
    if any(model[name] != size for name, size in sizes.items()):
        raise ValueError(f"inputs has K = {sizes['k']} and N = {sizes['n']}; leave out k and n")
    if own_rule and l is None:
        raise TypeError("a rule function clips the weights itself, so give its l= too")
    settings: Row = _settings(attack, attackers, seed, "auto") | {
        "own_rule": own_rule,
        "learned": None if learned is None else _truths(learned),
        "seconds": optional(real, "seconds", seconds),
        "threads": optional(whole, "threads", threads),
    }
    settings |= _reading(source, table_out, inputs_at=inputs_at, outputs_at=outputs_at, steps=steps)
    with progress_bar(progress) as show:
        weights, row, reading = _native.attack_trace(source, model, settings, show)
    [fields] = json.loads(row)
    guess = from_bytes(weights, (fields["k"], fields["n"])).astype(np.int64)
    fields |= {"rule": own_rule.name} if own_rule else {}
    # The first note says where a file has its inputs and outputs.
    return Recovery(guess, **fields, reading=tuple(reading[0 if isinstance(source, str) else 1 :]))


def _source(
    inputs: ArrayLike | Path, tau_a: ArrayLike | None, tau_b: ArrayLike | None
) -> tuple[str | tuple[bytes, int, bytes], dict[str, object]]:
    """The log as the native module takes it, and the K and N that its shape shows."""
    if isinstance(inputs, str | os.PathLike):
        if tau_a is not None or tau_b is not None:
            raise TypeError("a file holds its own outputs; give them only with an array of inputs")
        # Python's own errors say best why a file cannot be opened.
        with open(inputs, "rb"):
            return os.fsdecode(inputs), {}
    steps = whole_array("inputs", inputs, 127)
    if steps.ndim not in (2, 3) or steps.size == 0:
        raise ValueError(f"inputs must have the shape (T, K, N) or (T, K * N), not {steps.shape}")
    if tau_a is None:
        raise TypeError("an array of inputs needs tau_a, with A's output at each step")
    own = _outputs("tau_a", tau_a, len(steps))
    other = own if tau_b is None else _outputs("tau_b", tau_b, len(steps))
    sizes: dict[str, object] = (
        dict(zip("kn", steps.shape[1:], strict=True)) if steps.ndim == 3 else {}
    )
    return (steps.tobytes(), steps[0].size, np.column_stack([own, other]).tobytes()), sizes


def _reading(source: object, table_out: Path | None, **places: object) -> Row:
    """The settings that correct how a file is read, and show it."""
    for name, place in places.items():
        if place is not None and not isinstance(source, str):
            raise TypeError(f"{name}= is for a file; slice the arrays instead")
    table = None if table_out is None else os.fsdecode(table_out)
    is_replaced = table is not None and os.path.exists(table)
    if table and is_replaced and isinstance(source, str) and os.path.samefile(source, table):
        raise ValueError("table_out would replace the log; give it a file of its own")
    settings: Row = {name: optional(text, name, place) for name, place in places.items()}
    return settings | {"table_out": table}


def _truths(learned: ArrayLike) -> list[bool]:
    values = np.asarray(learned)
    if values.ndim != 1 or values.dtype.kind not in "biuf" or not np.isin(values, (0, 1)).all():
        raise ValueError("learned must hold True or False for each step, in one row")
    return [bool(value) for value in values]


@hinted
def replay(
    transcript: bytes | Path,
    *,
    attack: str | Iterable[str] | None = None,
    attackers: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    kernel: str = "auto",
    progress: bool | None = None,
) -> Key | None:
    """Attacks the transcript of a neural-only exchange, as `neurokey replay` does.

    Args:
        transcript: `Exchange.transcript`, or a file from `--transcript`. For arrays of inputs and
            outputs, use `attack`.
        attack: By default, those that suit the model are tried, until one succeeds.
        attackers: M, for every attack that is tried.

    Returns:
        The exchange's key, or None if it was not found. An exchange with a code always gives None,
        with a warning, since its key does not follow from the weights.
    """
    settings = _settings(attack, attackers, seed, kernel)
    if isinstance(transcript, str | os.PathLike):
        with open(transcript, "rb") as file:
            is_too_long = os.fstat(file.fileno()).st_size > MAX_TRANSCRIPT_BYTES
            # The first bytes tell what it is, however long it is.
            contents = file.read(20)
            if is_too_long:
                raise ValueError(f"{transcript} is longer than the limit of 1 GiB for a transcript")
            if contents.startswith(b"neurokey"):
                contents += file.read(MAX_TRANSCRIPT_BYTES)
    elif isinstance(transcript, bytes | bytearray | memoryview):
        contents = bytes(transcript)
    else:
        raise TypeError(
            f"transcript must be bytes or a path, not {type(transcript).__name__}; "
            "an Exchange has one once it is finished, if it was given transcript=True"
        )
    with progress_bar(progress) as show:
        key, reason = _native.attack_transcript(contents, settings, show)
    if reason:
        warn(reason)
    return key


def _settings(attack: object, attackers: object, seed: object, kernel: object) -> Row:
    return {
        "attack": attack_names(attack),
        "attackers": optional(whole, "attackers", attackers),
        "seed": seed_of({"seed": seed}),
        "kernel": text("kernel", kernel),
        "own_rule": None,
    }


def _outputs(name: str, values: ArrayLike, steps: int) -> Int8s:
    outputs = whole_array(name, values, 1)
    if outputs.shape not in ((steps,), (steps, 1)):
        raise ValueError(
            f"{name} must have the shape ({steps},), as inputs has, not {outputs.shape}"
        )
    return outputs
