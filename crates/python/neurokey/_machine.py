"""The paper's objects, to be stepped by hand."""

from __future__ import annotations

import secrets
import sys
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _values
from ._calls import hinted
from ._model import model_values
from ._progress import progress_bar
from ._rule import Rule, apply_rule
from ._values import Int8s, whole


class Machine:
    """A tree parity machine: `k` hidden units, each with `n` weights from -`l` to `l`.

    The weights are `weights`, or else random ones in the range `start`, from `seed` or a new seed.
    They are for study; a real `Exchange` draws its own. Inputs are integer arrays with the shape
    (k, n). They hold ±1..±`input_max`, and with `input_zero` also 0. `ties` is sgn(0), and is
    "minus", "plus" or "zero". `rule` may be a function, as `attack` takes it.
    """

    @hinted
    def __init__(
        self,
        k: SupportsIndex = 3,
        n: SupportsIndex = 1000,
        l: SupportsIndex = 3,
        *,
        rule: str | Rule = "anti-hebbian",
        input_max: SupportsIndex = 1,
        input_zero: bool = False,
        ties: str = "minus",
        start: str = "-L..L",
        weights: ArrayLike | None = None,
        seed: SupportsIndex | None = None,
    ) -> None:
        if callable(rule):
            self._set_up(model_values(locals() | {"rule": "hebbian"}) | {"rule": rule})
        else:
            self._set_up(model_values(locals()))
        if weights is None:
            chosen = secrets.randbits(64) if seed is None else whole("seed", seed)
            self._native = _native.Machine.random(self._model, chosen)
        elif seed is None:
            self.weights = weights
        else:
            raise ValueError("give weights or a seed, not both")

    def _set_up(self, settings: dict[str, Any]) -> None:
        self._settings = settings
        self._model = _native.Model({k: v for k, v in settings.items() if not callable(v)})

    @property
    def k(self) -> int:
        """The number of hidden units."""
        return int(self._settings["k"])

    @property
    def n(self) -> int:
        """The number of inputs of each unit."""
        return int(self._settings["n"])

    @property
    def l(self) -> int:  # noqa: E743
        """The largest absolute value of a weight."""
        return int(self._settings["l"])

    @property
    def rule(self) -> Any:
        """The learning rule's name, or the function that was given."""
        return self._settings["rule"]

    @property
    def input_max(self) -> int:
        """The largest absolute value of an input."""
        return int(self._settings["input_max"])

    @property
    def input_zero(self) -> bool:
        """Whether 0 is an input value."""
        return bool(self._settings["input_zero"])

    @property
    def ties(self) -> str:
        """The convention for sgn(0)."""
        return str(self._settings["ties"])

    @property
    def weights(self) -> Int8s:
        """A read-only copy of the weights, with the shape (k, n). Assign an array to set them.

        Its type is int8, so widen it before you multiply.
        """
        # Writing into a copy would seem to work and change nothing.
        return np.frombuffer(self._native.weights(), dtype=np.int8).reshape(self.k, self.n)

    @weights.setter
    def weights(self, weights: ArrayLike) -> None:
        checked = _values.weights("weights", weights, (self.k, self.n), self.l)
        self._native = _native.Machine(self._model, checked.tobytes())

    def fields(self, inputs: ArrayLike) -> NDArray[np.int64]:
        """The local field w·x of each unit, not scaled by √n."""
        values = _values.from_bytes(self._inputs(inputs), (self.k, self.n))
        fields: NDArray[np.int64] = np.einsum("kn,kn->k", self.weights, values, dtype=np.int64)
        return fields

    def hidden(self, inputs: ArrayLike) -> Int8s:
        """The output σ of each unit. A field of 0 gives -1, 1 or 0, as `ties` says."""
        return _values.from_bytes(self._native.sigma(self._inputs(inputs)), (self.k,))

    def output(self, inputs: ArrayLike) -> int:
        """The output τ, which is the product of the σ."""
        return int(self.hidden(inputs).prod())

    def learn(self, inputs: ArrayLike, tau: SupportsIndex, hidden: ArrayLike | None = None) -> None:
        """Trains the units whose σ equals `tau`. Partners do so only when their outputs agree.

        `hidden` takes the place of the machine's own σ, as after an attacker's correction.
        """
        zero = self.ties == "zero"
        sign = int(_values.signs("tau", np.asarray(tau), (), zero=zero))
        own = self.hidden(inputs) if hidden is None else hidden
        sigma = _values.signs("hidden", own, (self.k,), zero=zero)
        if callable(self.rule):
            x = _values.from_bytes(self._inputs(inputs), (self.k, self.n))
            new = apply_rule(self.rule, self.l, self.weights[None], x, sigma[None], sign)
            self.weights = new[0]
        else:
            self._native.train(self._inputs(inputs), sigma.tobytes(), sign)

    def overlap(self, other: Machine) -> float:
        """The overlap ρ with another machine of this size, averaged over the units."""
        return self._native.overlap(_values.instance("other", other, Machine)._native)

    def _inputs(self, inputs: ArrayLike) -> bytes:
        shape = self.k, self.n
        return _values.signs("inputs", inputs, shape, self.input_max, self.input_zero).tobytes()

    def __getstate__(self) -> tuple[dict[str, Any], Int8s]:
        return self._settings, self.weights

    def __setstate__(self, state: tuple[dict[str, Any] | tuple[Any, ...], Int8s]) -> None:
        settings = state[0]
        # The first release pickled the settings without their names.
        if isinstance(settings, tuple):
            k, n, l, rule = settings
            settings = Machine(k, n, l, rule=rule)._settings
        self._set_up(settings)
        self.weights = state[1]

    def __repr__(self) -> str:
        usual = {"input_max": 1, "input_zero": False, "ties": "minus", "start": "-L..L"}
        shown = (f"{k}={v!r}" for k, v in self._settings.items() if usual.get(k) != v)
        return f"Machine({', '.join(shown)})"


class FeedbackInputs:
    """One party's inputs, which are reset after `r` disagreements. With r=0, all are fresh.

    Give each party its own, all with the same `seed`: that stands for the public random bits.
    """

    @hinted
    def __init__(
        self,
        k: SupportsIndex = 3,
        n: SupportsIndex = 1000,
        r: SupportsIndex = 0,
        *,
        seed: SupportsIndex,
    ) -> None:
        self._shape = (whole("k", k), whole("n", n))
        model = _native.Model(model_values(locals()))
        self._native = _native.FeedbackInputs(model, whole("seed", seed))

    @property
    def values(self) -> Int8s:
        """A copy of this step's inputs, with the shape (k, n)."""
        return _values.from_bytes(self._native.values(), self._shape)

    def advance(self, hidden: ArrayLike, agreed: bool) -> None:
        """Moves on to the next step, given this party's σ and whether the partners agreed."""
        if not isinstance(agreed, bool | np.bool_):
            raise TypeError(f"agreed must be a bool, not {type(agreed).__name__}")
        self._native.advance(
            _values.signs("hidden", hidden, self._shape[:1]).tobytes(), bool(agreed)
        )


class Generator:
    """The paper's bit generator, started from a `seed` or a `key`.

    Its stream can be told from random, so it is for study.
    """

    @hinted
    def __init__(
        self,
        k: SupportsIndex = 3,
        n: SupportsIndex = 1000,
        l: SupportsIndex = 3,
        *,
        seed: SupportsIndex | None = None,
        key: _native.Key | None = None,
    ) -> None:
        model = _native.Model(model_values(locals()))
        if (seed is None) == (key is None):
            raise ValueError("give a seed or a key, but not both")
        if key is None:
            self._native = _native.Generator.from_seed(model, whole("seed", seed))
        else:
            self._native = _native.Generator.from_key(
                model, _values.instance("key", key, _native.Key)
            )

    @classmethod
    def from_machine(cls, machine: Machine, inputs: ArrayLike) -> Generator:
        """Starts from a copy of a machine, such as a synchronised one, and its first inputs."""
        generator = cls.__new__(cls)
        machine = _values.instance("machine", machine, Machine)
        generator._native = _native.Generator(machine._native, machine._inputs(inputs))
        return generator

    def read(self, count: SupportsIndex, *, progress: bool | None = None) -> bytes:
        """The next `count` bytes: the first bit is the highest, and τ = +1 is 1."""
        with progress_bar(progress) as show:
            return self._native.take(_length(count), False, show)

    def signs(self, count: SupportsIndex, *, progress: bool | None = None) -> Int8s:
        """The next `count` outputs τ, as ±1."""
        with progress_bar(progress) as show:
            return _values.from_bytes(self._native.take(_length(count), True, show), (-1,))


def _length(count: SupportsIndex) -> int:
    length = whole("count", count)
    if length > sys.maxsize // 2:
        raise ValueError(f"count = {length} is too large; read the stream in pieces")
    return length
