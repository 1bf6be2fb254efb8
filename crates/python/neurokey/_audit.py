"""The strongest attack on one parameter set."""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsIndex

from . import _native
from ._calls import Row, hinted, rows_of
from ._model import model_values
from ._native import DEFAULT_MAX_STEPS
from ._plan import attack_names, seed_of
from ._progress import progress_bar
from ._values import optional, real, text, whole


@hinted
def audit(
    *,
    k: SupportsIndex = 3,
    n: SupportsIndex = 1000,
    l: SupportsIndex = 3,
    r: SupportsIndex = 0,
    rule: str = "anti-hebbian",
    package: SupportsIndex = 1,
    query_field: float | None = None,
    input_max: SupportsIndex = 1,
    input_zero: bool = False,
    ties: str = "minus",
    attack: str | Iterable[str] | None = None,
    seconds: float = 60,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    kernel: str = "auto",
    progress: bool | None = None,
) -> list[Row]:
    """Finds the strongest attack on one model within `seconds`, as `neurokey audit` does.

    It tries each attack briefly at several M, and spends the rest on those that lead. The keywords
    are those of `simulate`, with one value each. `attack` limits it to some built-in attacks.

    Returns:
        One dict for the partners alone, and then one for each attack at its strongest M. They have
        the fields of `simulate`, and "seconds_per_run" and "verdict". Better attacks may exist.
    """
    model = _native.Model(model_values(locals()))
    settings: Row = {
        "attack": attack_names(attack),
        "seconds": real("seconds", seconds),
        "max_steps": whole("max_steps", max_steps),
        "seed": seed_of({"seed": seed}),
        "threads": optional(whole, "threads", threads),
        "kernel": text("kernel", kernel),
    }
    with progress_bar(progress) as show:
        report = _native.audit(model, settings, show)
    return rows_of(report)
