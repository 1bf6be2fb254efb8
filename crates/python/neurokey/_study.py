"""Many runs, and single runs step by step."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._calls import Row, hinted
from ._jobs import run_job
from ._lineup import Attacks, Rules, Start, lineup
from ._native import DEFAULT_LAMBDA, DEFAULT_MAX_STEPS, DEFAULT_RUNS
from ._progress import progress_bar
from ._rule import Rule
from ._settings import Shard, is_attacked, lineup_settings, theory_settings
from ._values import Path, Wholes, whole

if TYPE_CHECKING:
    from distributed import Client


@hinted
def simulate(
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
    attack: Attacks | None = None,
    attackers: Wholes | None = None,
    criterion: str | Iterable[str] = "weights",
    runs: SupportsIndex = DEFAULT_RUNS,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    max_wins: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    kernel: str = "auto",
    shard: Shard | None = None,
    results: Path | None = None,
    per_run: bool = False,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """Measures t_sync and P_E for every combination, as the command `neurokey simulate` does.

    The keywords are the command's flags, and the same seed gives the same counts. Those from `k` to
    `criterion` take one value or several.

    Args:
        rule: "anti-hebbian", "hebbian", "random-walk", or a function as `attack` takes it. Every
            attack but "probabilistic" can follow one. A list may mix them.
        input_max: Inputs are uniform on ±1..±`input_max`.
        input_zero: Whether 0 is an input value too.
        ties: sgn(0): "minus", "plus" or "zero".
        start: The range that all first weights are drawn from, such as "1..L" or "-L..L-1".
        stop_after: The partners stop after so many agreements in a row, and not at equal weights.
        attack: "naive", "simple", "geometric", "majority", "genetic", "probabilistic",
            "unitwise", or a class of your own; see `Attack` and `named`. A list may mix them.
        criterion: "weights", "overlap" or "final-overlap".
        shard: (index, count) makes only that part of the runs, counted from 0. All parts need the
            same seed, and `read_results` adds up their files.
        results: A result file to append to and resume. The command can use the same one.
        per_run: Adds the arrays "run_steps", "run_synced", "run_won", "run_exact" and
            "run_false_stop" to each row.
        client: A Dask client, whose workers make the runs in place of local threads.
        progress: Whether to show a bar. By default, it shows on a terminal and in a notebook.

    Returns:
        One dict for each combination, with the fields of `--format jsonl`, ready for
        `pandas.DataFrame`. After Ctrl-C, the KeyboardInterrupt has the rows so far as its attribute
        `rows`.
    """
    keywords = dict(locals())
    with lineup(attack, rule) as chosen:
        return _run(keywords, lineup_settings("simulate", keywords, chosen))


@hinted
def theory(
    *,
    k: Wholes = 3,
    l: Wholes = 3,
    r: Wholes = 0,
    lambda_: float | Iterable[float] = DEFAULT_LAMBDA,
    as_published: bool = False,
    attack: str | Iterable[str] | None = None,
    runs: SupportsIndex = DEFAULT_RUNS,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    max_wins: SupportsIndex | None = None,
    seed: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    shard: Shard | None = None,
    results: Path | None = None,
    per_run: bool = False,
    client: Client | None = None,
    progress: bool | None = None,
) -> list[Row]:
    """As `simulate`, in the limit of infinite n. The only attack is "geometric".

    `lambda_` is the paper's Λ: the share of the inputs that feedback replaces in one step.
    `as_published` follows the paper's figures in place of its printed appendix: the attacker is
    judged once, at t_sync, and the inputs' noise changes only at agreeing steps.
    """
    return _run(locals(), theory_settings(locals()))


@hinted
def trajectory(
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
    attack: str | Start | None = None,
    attackers: SupportsIndex | None = None,
    criterion: str = "weights",
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    seed: SupportsIndex | None = None,
    run: SupportsIndex = 0,
    progress: bool | None = None,
) -> dict[str, NDArray[Any]]:
    """The overlaps in run number `run` of `simulate`, from its start to its last step.

    Returns:
        The arrays "step", "partners" (A with B) and "attacker" (A with the attack's best network,
        or NaN without an attack).
    """
    keywords = dict(locals())
    with lineup(attack, rule) as chosen:
        return _trajectory(lineup_settings("simulate", keywords, chosen), run, progress)


@hinted
def theory_trajectory(
    *,
    k: SupportsIndex = 3,
    l: SupportsIndex = 3,
    r: SupportsIndex = 0,
    lambda_: float = DEFAULT_LAMBDA,
    as_published: bool = False,
    attack: str | None = None,
    max_steps: SupportsIndex = DEFAULT_MAX_STEPS,
    seed: SupportsIndex | None = None,
    run: SupportsIndex = 0,
    progress: bool | None = None,
) -> dict[str, NDArray[Any]]:
    """As `trajectory`, for run number `run` of `theory`."""
    return _trajectory(theory_settings(locals()), run, progress)


def _run(keywords: Mapping[str, Any], settings: Row) -> list[Row]:
    if settings["max_wins"] is not None and not is_attacked(settings):
        raise ValueError("max_wins counts an attack's wins; choose one with attack=")
    return run_job(settings, keywords)


def _trajectory(settings: Row, run: object, progress: bool | None) -> dict[str, NDArray[Any]]:
    with progress_bar(progress) as show:
        raw = _native.trajectory(settings, whole("run", run), show)
    step, partners, attacker = np.frombuffer(raw, dtype="<f8").reshape(-1, 3).T.copy()
    return {"step": step.astype(np.int64), "partners": partners, "attacker": attacker}
