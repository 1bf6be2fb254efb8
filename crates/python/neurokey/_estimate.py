"""P_E to a given precision."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex

from ._calls import Row, hinted
from ._jobs import run_job
from ._native import DEFAULT_MAX_STEPS, DEFAULT_PRECISION, DEFAULT_SECONDS
from ._settings import Shard, grid_settings
from ._values import Path, Wholes, real, several, switch, whole

if TYPE_CHECKING:
    from distributed import Client

Size = SupportsIndex | float | str


@hinted
def estimate(
    *,
    k: Wholes = 3,
    n: Size | Iterable[Size] = 1000,
    l: Wholes = 3,
    r: Wholes = 0,
    rule: str | Iterable[str] = "anti-hebbian",
    package: Wholes = 1,
    query_field: float | Iterable[float] | None = None,
    input_max: Wholes = 1,
    input_zero: bool | Iterable[bool] = False,
    ties: str | Iterable[str] = "minus",
    start: str | Iterable[str] = "-L..L",
    stop_after: Wholes | None = None,
    lambda_: float | Iterable[float] | None = None,
    as_published: bool = False,
    attack: str | Iterable[str] = "geometric",
    attackers: Wholes | None = None,
    criterion: str | Iterable[str] = "weights",
    precision: float = DEFAULT_PRECISION,
    seconds: float = DEFAULT_SECONDS,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    kernel: str = "auto",
    shard: Shard | None = None,
    results: Path | None = None,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """Measures P_E for every combination, however small it is, as `neurokey estimate` does.

    The keywords are those of `simulate`, but for these.

    Args:
        n: `math.inf` or "inf" stands for the theory, which takes `lambda_` and `as_published`.
        attack: "simple", "geometric" or "majority".
        precision: A combination ends once the half-width of its 95% interval is at most this share
            of P_E. The seed then decides the result, on any threads and on a cluster.
        seconds: It ends after this time at the latest. Its time in `results` counts.
        shard: Shards take whole combinations.

    Returns:
        One dict for each combination, with the fields of `--format jsonl`. "p_e" is None if no
        walker won.
    """
    if callable(rule):
        raise TypeError("estimate takes no rule function; use simulate, or give a name")
    keywords = dict(locals())
    settings = grid_settings("estimate", keywords | {"n": 1}) | {
        "n": several(_size, "n", n),
        "lambda": None if lambda_ is None else several(real, "lambda_", lambda_),
        "as_published": switch("as_published", as_published),
        "precision": real("precision", precision),
        "seconds": real("seconds", seconds),
    }
    return run_job(settings, keywords)


def _size(name: str, value: object) -> int | None:
    """None is infinite, as in a row of the theory."""
    is_infinite = value is None or (isinstance(value, str | float) and value in ("inf", math.inf))
    return None if is_infinite else whole(name, value)
