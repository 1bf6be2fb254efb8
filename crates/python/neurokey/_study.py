"""Many runs, and single runs step by step."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from ._attack import Attack, AttackSetup
from ._native import DEFAULT_LAMBDA, DEFAULT_MAX_STEPS, DEFAULT_RUNS
from ._plan import Path, Row, make_plan, path_of, simulation_settings, theory_settings
from ._progress import progress_bar
from ._values import Wholes, optional, whole

if TYPE_CHECKING:
    from distributed import Client

Attacks = str | Iterable[str] | Callable[[AttackSetup], Attack]

OUTCOME = np.dtype([("steps", "<i8"), ("synced", "?"), ("won", "?"), ("exact", "?")])


def simulate(
    *,
    k: Wholes = 3,
    n: Wholes = 1000,
    l: Wholes = 3,
    r: Wholes = 0,
    rule: str | Iterable[str] = "anti-hebbian",
    package: Wholes = 1,
    query_field: float | Iterable[float] | None = None,
    input_max: Wholes = 1,
    input_zero: bool | Iterable[bool] = False,
    ties: str | Iterable[str] = "minus",
    attack: Attacks | None = None,
    attackers: Wholes | None = None,
    criterion: str = "weights",
    runs: SupportsIndex = DEFAULT_RUNS,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    max_wins: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    kernel: str = "auto",
    results: Path | None = None,
    per_run: bool = False,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """Measures t_sync and P_E for every combination, as the command `neurokey simulate` does.

    The keywords are the command's flags, and the same seed gives the same counts. Those from `k` to
    `attackers` take one value or several.

    Args:
        input_max: Inputs are uniform on ±1..±`input_max`.
        input_zero: Whether 0 is an input value too.
        ties: sgn(0): "minus", "plus" or "zero".
        attack: "naive", "simple", "geometric", "majority", "genetic", "probabilistic",
            "unitwise", or a class of your own; see `Attack`.
        results: A result file to append to and resume. The command can use the same one.
        per_run: Adds the arrays "run_steps", "run_synced", "run_won" and "run_exact" to each row.
        client: A Dask client, whose workers make the runs in place of local threads.
        progress: Whether to show a bar. By default, it shows on a terminal and in a notebook.

    Returns:
        One dict for each combination, with the fields of `--format jsonl`, ready for
        `pandas.DataFrame`.
    """
    settings = simulation_settings(locals())
    if settings["start_attack"] and threads is None and client is None:
        threads = 1  # More would only fight over the GIL.
    return _run(settings, runs, max_wins, threads, results, per_run, client, progress)


def theory(
    *,
    k: Wholes = 3,
    l: Wholes = 3,
    r: Wholes = 0,
    lambda_: float | Iterable[float] = DEFAULT_LAMBDA,
    attack: str | Iterable[str] | None = None,
    runs: SupportsIndex = DEFAULT_RUNS,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    max_wins: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    results: Path | None = None,
    per_run: bool = False,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """As `simulate`, in the limit of infinite n. The only attack is "geometric".

    `lambda_` is the paper's Λ: the share of the inputs that feedback replaces in one step.
    """
    settings = theory_settings(locals())
    return _run(settings, runs, max_wins, threads, results, per_run, client, progress)


def trajectory(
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
    attack: str | Callable[[AttackSetup], Attack] | None = None,
    attackers: SupportsIndex | None = None,
    criterion: str = "weights",
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    seed: SupportsIndex | None = None,
    run: SupportsIndex = 0,
) -> dict[str, NDArray[Any]]:
    """The overlaps in run number `run` of `simulate`, from its start to its last step.

    Returns:
        The arrays "step", "partners" (A with B) and "attacker" (A with the attack's best network,
        or NaN without an attack).
    """
    return _trajectory(simulation_settings(locals()), run)


def theory_trajectory(
    *,
    k: SupportsIndex = 3,
    l: SupportsIndex = 3,
    r: SupportsIndex = 0,
    lambda_: float = DEFAULT_LAMBDA,
    attack: str | None = None,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    seed: SupportsIndex | None = None,
    run: SupportsIndex = 0,
) -> dict[str, NDArray[Any]]:
    """As `trajectory`, for run number `run` of `theory`."""
    return _trajectory(theory_settings(locals()), run)


def _run(
    settings: Row,
    runs: object,
    max_wins: object,
    threads: object,
    results: Path | None,
    per_run: bool,
    client: Client | None,
    progress: bool | None,
) -> list[Row]:
    count, path = whole("runs", runs), path_of(results)
    wins, cores = optional(whole, "max_wins", max_wins), optional(whole, "threads", threads)
    if wins is not None and set(settings["attack"]) == {"none"}:
        raise ValueError("max_wins counts an attack's wins; choose one with attack=")
    if per_run and (path is not None or client is not None):
        raise ValueError("result files and clusters keep only counts; drop per_run, or run locally")
    if client is not None and (wins is not None or cores is not None):
        raise ValueError("max_wins and threads are for local runs; drop them, or the client")
    with progress_bar(progress) as show:
        outcomes: list[bytes] = []
        if client is None:
            (summaries, advice), outcomes = make_plan(settings).run(
                count, path, wins, cores, bool(per_run), show
            )
        else:
            from ._cluster import run_on_cluster

            summaries, advice = run_on_cluster(client, settings, count, path, show)
    rows: list[Row] = json.loads(summaries)
    for row, raw in zip(rows, outcomes, strict=False):
        records = np.frombuffer(raw, dtype=OUTCOME)
        row.update({f"run_{name}": records[name].copy() for name in OUTCOME.names or ()})
    for warning in advice:
        warnings.warn(warning, stacklevel=3)
    return rows


def _trajectory(settings: Row, run: object) -> dict[str, NDArray[Any]]:
    raw = make_plan(settings).trajectory(whole("run", run))
    step, partners, attacker = np.frombuffer(raw, dtype="<f8").reshape(-1, 3).T.copy()
    return {"step": step.astype(np.int64), "partners": partners, "attacker": attacker}
