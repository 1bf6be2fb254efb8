"""Attackers that are written in Python."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from . import _values
from ._machine import Machine
from ._rule import Rule
from ._values import Int8s


@dataclass(frozen=True)
class AttackSetup:
    """What an attacker starts with: the public parameters, M, and randomness of its own."""

    k: int
    n: int
    l: int
    r: int
    rule: str | Rule
    package: int
    query_field: float | None
    attackers: int
    rng: np.random.Generator
    input_max: int = 1
    input_zero: bool = False
    ties: str = "minus"
    start: str = "-L..L"
    stop_after: int | None = None

    def random_machine(self) -> Machine:
        """A machine of the partners' kind, with random weights from their start and `rng`."""
        return Machine(
            self.k,
            self.n,
            self.l,
            rule=self.rule,
            input_max=self.input_max,
            input_zero=self.input_zero,
            ties=self.ties,
            start=self.start,
            seed=self.rng.integers(2**63),
        )


@dataclass(frozen=True)
class Step:
    """All that an eavesdropper learns from one step.

    `fresh` holds the inputs when they are public: always without feedback, and with it at the first
    step and at each reset. `inserted` holds the public signs that follow a disagreement. If both
    are None, every network shifts in its own σ. `inputs` applies that rule. With zero ties, an
    output can be 0.
    """

    tau_a: int
    tau_b: int
    fresh: Int8s | None
    inserted: Int8s | None

    @property
    def agreed(self) -> bool:
        """Whether the partners agreed, and therefore learned."""
        return self.tau_a == self.tau_b

    def inputs(self, previous: ArrayLike | None = None, hidden: ArrayLike | None = None) -> Int8s:
        """A network's inputs at this step. Feedback needs its `previous` inputs and its last σ."""
        if self.fresh is not None:
            return self.fresh
        first = hidden if self.inserted is None else self.inserted
        if previous is None or first is None:
            raise ValueError("with feedback, pass the network's previous inputs and its last σ")
        shape = np.shape(previous)
        if len(shape) != 2:
            raise ValueError(f"previous must have the shape (k, n), not {shape}")
        earlier = _values.signs("previous", previous, shape)
        return np.column_stack([_values.signs("hidden", first, shape[:1]), earlier[:, :-1]])


class Attack(Protocol):
    """One eavesdropper on one exchange. Pass its class to `simulate` as `attack`.

    The class is called with an `AttackSetup` for each run. If it has a method `finish`, that is
    called once the partners have the same key. Results carry the class's name, or one from `named`.
    """

    def observe(self, step: Step) -> None:
        """Follows one step. With packages, the partners learn only after each package's last."""

    def guesses(self) -> Machine | Sequence[Machine] | ArrayLike:
        """The guesses at A's weights: machines, or an array with the shape (k, n) or (M, k, n)."""


class Adapter:
    """Stands between the native module's bytes and an `Attack`."""

    def __init__(
        self,
        start: Callable[[AttackSetup], Attack],
        model: dict[str, Any],
        attackers: int,
        seed: int,
    ) -> None:
        setup = AttackSetup(**model, attackers=attackers, rng=np.random.default_rng(seed))
        self.k, self.n, self.l = setup.k, setup.n, setup.l
        self.has_wide_inputs = setup.input_max > 1 or setup.input_zero
        self.attack = start(setup)
        for method in ("observe", "guesses"):
            if not callable(getattr(self.attack, method, None)):
                raise TypeError(f"an attack needs a method {method}; see help(neurokey.Attack)")

    def observe(self, fresh: bytes | None, inserted: bytes | None, tau_a: int, tau_b: int) -> None:
        inputs = None
        if fresh is not None and self.has_wide_inputs:
            inputs = _values.from_bytes(fresh, (self.k, self.n))
        elif fresh is not None:
            rows = np.frombuffer(fresh, dtype=np.uint8).reshape(self.k, -1)
            bits = np.unpackbits(rows, axis=1, count=self.n, bitorder="little").astype(np.int8)
            inputs = bits + bits - np.int8(1)
        signs = None if inserted is None else _values.from_bytes(inserted, (self.k,))
        self.attack.observe(Step(tau_a, tau_b, inputs, signs))

    def finish(self) -> None:
        if finish := getattr(self.attack, "finish", None):
            finish()

    def guesses(self) -> bytes:
        guesses = self.attack.guesses()
        listed = guesses if isinstance(guesses, list | tuple) else [guesses]
        array = np.asarray([g.weights if isinstance(g, Machine) else g for g in listed])
        if array.shape[-2:] != (self.k, self.n) or array.size == 0:
            raise ValueError(
                f"guesses must return machines, or weights with the shape ({self.k}, {self.n})"
            )
        return _values.weights("guesses", array, array.shape, self.l).tobytes()
