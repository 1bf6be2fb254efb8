"""Learning rules that are written in Python."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._values import Int8s, whole_array

Ints = NDArray[np.int32]
Rule = Callable[[Ints, Ints, Ints, int], ArrayLike]


def apply_rule(rule: Rule, l: int, weights: Int8s, inputs: Int8s, sigma: Int8s, tau: int) -> Int8s:
    """The checked new weights. The rule gets wider numbers, since it could overflow int8."""
    new = rule(weights.astype(np.int32), inputs.astype(np.int32), sigma.astype(np.int32), tau)
    try:
        got: object = None if new is None else np.shape(new)
    except ValueError:
        got = "rows that differ in length"
    if got != weights.shape:
        raise ValueError(
            f"rule must return the new weights, with the shape {weights.shape}, not {got}"
        )
    return whole_array("the weights that rule returns, clipped,", new, l)


@dataclass(frozen=True)
class RuleAdapter:
    """Stands between the native module's bytes and a user's rule."""

    name: str
    function: Rule
    fingerprint: int = 1

    def __call__(
        self, size: tuple[int, int], l: int, weights: bytes, inputs: bytes, sigma: bytes, tau: int
    ) -> bytes:
        old, x, hidden = (np.frombuffer(raw, dtype=np.int8) for raw in (weights, inputs, sigma))
        shaped = old.reshape(-1, *size), x.reshape(size), hidden.reshape(-1, size[0])
        return apply_rule(self.function, l, *shaped, tau).tobytes()
