"""Attacks on an exchange that any program recorded, or on one of our transcripts."""

from __future__ import annotations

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
from ._plan import attack_names, seed_of
from ._progress import progress_bar
from ._rule import Rule
from ._values import Int8s, Path, from_bytes, optional, text, whole, whole_array


@dataclass(frozen=True, eq=False)
class Recovery:
    """The best guess at A's weights after the last step of a trace.

    Attributes:
        weights: The guess, with the shape (K, N).
        found: Whether the attack predicted A's last outputs better than chance could.
        chance: A bound on the probability that luck predicts them as well, in any of the guesses
            that were made. `found` means that it is below 0.001.
        confirmed: Whether a second attack, from other random weights, ended with the same guess.
        attack: The name of the attack that made it.
        attackers: That attack's M.
        seed: The seed, which repeats this result.
    """

    weights: NDArray[np.int64]
    found: bool
    chance: float
    confirmed: bool
    attack: str
    attackers: int
    seed: int


@hinted
def attack(
    inputs: ArrayLike,
    tau_a: ArrayLike,
    tau_b: ArrayLike,
    *,
    l: SupportsIndex,
    rule: str | Rule = "anti-hebbian",
    ties: str = "minus",
    start: str = "-L..L",
    attack: str | Iterable[str] | None = None,
    attackers: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    package: SupportsIndex = 1,
    query_field: float | None = None,
    progress: bool | None = None,
) -> Recovery:
    """Finds A's weights from the public part of an exchange, as `neurokey replay` does.

    Args:
        inputs: Whole numbers from -127 to 127, with the shape (T, K, N).
        tau_a: A's output at each of the T steps, agreeing or not: -1 or 1, or with zero ties 0.
        tau_b: B's.
        l: The weights run from -l to l.
        rule: "anti-hebbian", "hebbian" or "random-walk"; or a function
            `rule(weights, inputs, sigma, tau)` that returns the new weights, clipped. It is called
            at each agreeing step with the shapes (M, K, N), (K, N) and (M, K), and must treat each
            unit by itself.
        ties: sgn(0): "minus", "plus" or "zero".
        start: The range of the partners' first weights, such as "1..L".
        attack: By default, those that suit the model are tried with growing M, until they agree.
        attackers: M, for every attack that is tried.
        progress: Whether to show a bar. By default, it shows on a terminal and in a notebook.
    """
    steps = whole_array("inputs", inputs, 127)
    if steps.ndim != 3 or steps.size == 0:
        raise ValueError(
            f"inputs must have the shape (T, K, N), not {steps.shape}; try reshape(-1, K, N)"
        )
    outputs = [_outputs("tau_a", tau_a, len(steps)), _outputs("tau_b", tau_b, len(steps))]
    keywords = {"k": steps.shape[1], "n": steps.shape[2], "l": l, "ties": ties}
    keywords |= {"package": package, "query_field": query_field, "start": start, "rule": rule}
    values, own_rule = model_and_rule(keywords)
    model = _native.Model(values)
    settings: Row = _settings(attack, attackers, seed, "auto") | {"own_rule": own_rule}
    with progress_bar(progress) as show:
        weights, found, chance, confirmed, name, size = _native.attack_trace(
            model, steps.tobytes(), np.column_stack(outputs).tobytes(), settings, show
        )
    guess = from_bytes(weights, steps.shape[1:]).astype(np.int64)
    return Recovery(guess, found, chance, confirmed, name, size, settings["seed"])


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
