"""The strongest attack on each parameter set."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex

from ._calls import Row, hinted
from ._jobs import run_job
from ._lineup import Rules, lineup
from ._native import DEFAULT_MAX_STEPS
from ._settings import Shard, attack_names, lineup_settings
from ._values import Path, Wholes, real

if TYPE_CHECKING:
    from distributed import Client


@hinted
def audit(
    *,
    k: Wholes = 3,
    n: Wholes = 1000,
    l: Wholes = 3,
    r: Wholes = 0,
    rule: Rules = "anti-hebbian",
    package: Wholes = 1,
    query_field: float | Iterable[float] | None = None,
    input_max: Wholes = 1,
    input_zero: bool | Iterable[bool] = False,
    ties: str | Iterable[str] = "minus",
    start: str | Iterable[str] = "-L..L",
    stop_after: Wholes | None = None,
    attack: str | Iterable[str] | None = None,
    seconds: float = 60,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    kernel: str = "auto",
    shard: Shard | None = None,
    results: Path | None = None,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """Finds the strongest attack on each model within `seconds`, as `neurokey audit` does.

    It tries each attack briefly at several M, and then for ever longer, most of all those that
    lead. The keywords are those of `simulate`, but for these.

    Args:
        attack: Limits it to some built-in attacks.
        seconds: The time budget of each model. Its time in `results` counts.
        shard: Shards take whole attacks, model by model.

    Returns:
        For each model, one dict for the partners alone, and then one for each attack at its
        strongest M. They have the fields of `simulate`, and "seconds_per_run", "verdict",
        "key_bits", "secret_bits_at_most" and "safe_stop_after". Better attacks may exist.
    """
    keywords = dict(locals())
    own = {"audited": attack_names(attack), "seconds": real("seconds", seconds)}
    with lineup(None, rule) as chosen:
        return run_job(lineup_settings("audit", keywords, chosen) | own, keywords)
