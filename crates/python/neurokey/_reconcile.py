"""Key reconciliation, and the secret that it leaves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex

from ._calls import Row, hinted
from ._jobs import run_job
from ._native import DEFAULT_MAX_STEPS, DEFAULT_RUNS
from ._settings import Shard, grid_settings
from ._values import Path, Wholes, real, several, text

if TYPE_CHECKING:
    from distributed import Client

Mapping = str | Iterable[SupportsIndex]


@hinted
def reconcile(
    *,
    qber: float | Iterable[float],
    k: Wholes = 3,
    n: Wholes = 80,
    l: Wholes = 3,
    rule: str | Iterable[str] = "hebbian",
    ties: str | Iterable[str] = "minus",
    mapping: Mapping | Iterable[Mapping] = "modulo",
    eve: str | Iterable[str] = "none",
    attack: str | Iterable[str] | None = "geometric",
    attackers: Wholes | None = None,
    runs: SupportsIndex = DEFAULT_RUNS,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    kernel: str = "auto",
    shard: Shard | None = None,
    results: Path | None = None,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """Bounds the secret that is left when machines correct a raw key, as `neurokey reconcile` does.

    It also sets Cascade on the same raw keys. The keywords are those of `simulate`, but for these.

    Args:
        qber: The share of B's raw bits that differ from A's, from 0 to 0.5.
        mapping: "modulo", "hamming", or a list with the weight of each number of raw bits; or a
            list of several mappings.
        eve: How the eavesdropper came by her copy: "none", "intercept" or "individual".

    Returns:
        One dict for each combination, with the fields of `--format jsonl`.
    """
    if callable(rule):
        raise TypeError("reconcile takes no rule function; give a name")
    keywords = dict(locals())
    settings = grid_settings("reconcile", keywords) | {
        "qber": several(real, "qber", qber),
        "mapping": _mappings(mapping),
        "eve": several(text, "eve", eve),
    }
    return run_job(settings, keywords)


def _mappings(mapping: object) -> list[str]:
    """Each mapping as the command takes it."""
    items: list[object] = several(lambda _, item: item, "mapping", mapping)
    is_one_table = any(not isinstance(item, Iterable) for item in items)
    return [_spelt(item) for item in ([items] if is_one_table else items)]


def _spelt(mapping: object) -> str:
    if isinstance(mapping, str):
        return mapping
    weights = several(real, "a mapping's weight", mapping)
    return ",".join(f"{weight:.17g}" for weight in weights)
