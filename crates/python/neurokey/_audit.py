"""The strongest attack on one parameter set."""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsIndex

from . import _native
from ._calls import Row, hinted, rows_of
from ._lineup import model_and_rule
from ._native import DEFAULT_MAX_STEPS
from ._plan import attack_names, seed_of
from ._progress import progress_bar
from ._rule import Rule
from ._values import optional, real, text, whole


@hinted
def audit(
    *,
    k: SupportsIndex = 3,
    n: SupportsIndex = 1000,
    l: SupportsIndex = 3,
    r: SupportsIndex = 0,
    rule: str | Rule = "anti-hebbian",
    package: SupportsIndex = 1,
    query_field: float | None = None,
    input_max: SupportsIndex = 1,
    input_zero: bool = False,
    ties: str = "minus",
    start: str = "-L..L",
    stop_after: SupportsIndex | None = None,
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
        the fields of `simulate`, and "seconds_per_run", "verdict", "key_bits",
        "secret_bits_at_most" and "safe_stop_after". Better attacks may exist.
    """
    values, own_rule = model_and_rule(locals())
    model = _native.Model(values)
    if own_rule and threads is None:
        threads = 1  # More would only fight over the GIL.
    settings: Row = {
        "attack": attack_names(attack),
        "seconds": real("seconds", seconds),
        "max_steps": whole("max_steps", max_steps),
        "seed": seed_of({"seed": seed}),
        "threads": optional(whole, "threads", threads),
        "kernel": text("kernel", kernel),
        "own_rule": own_rule,
    }
    with progress_bar(progress) as show:
        report = _native.audit(model, settings, show)
    return rows_of(report)
