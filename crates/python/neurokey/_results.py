"""Result files, and the laws fitted to results."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._calls import Row, hinted, rows_of
from ._progress import progress_bar
from ._values import Path, several, switch, text
from ._values import path as checked_path

# A pandas.DataFrame of such rows will do too.
Rows = Iterable[Mapping[str, Any]]


@hinted
def read_results(
    path: Path | Iterable[Path],
    *more: Path,
    pool_seeds: bool = False,
    progress: bool | None = None,
) -> list[Row]:
    """Adds up result files, such as the shards of one study, as `neurokey combine` does.

    A run that is given twice counts once, and a missing shard gets a warning. The files may have
    been through a spreadsheet.

    Args:
        path: A file from `results=` or `--results`, or several, such as `Path().glob("*.csv")`.
        pool_seeds: Adds up tasks that differ only in their seed. A row shows the lowest of them.

    Returns:
        The rows that the functions of their jobs return.
    """
    paths = several(checked_path, "path", path) + [checked_path("path", item) for item in more]
    for name in paths:
        os.stat(name)  # Raises FileNotFoundError and its like.
    with progress_bar(progress) as show:
        report = _native.read_results(paths, switch("pool_seeds", pool_seeds), show)
    return rows_of(report)


@hinted
def fit(rows: Rows, law: str, *, progress: bool | None = None) -> list[Row]:
    """Fits a law in L to each curve of the rows, as `neurokey combine --fit` does.

    Args:
        rows: From `simulate`, `theory`, `estimate` or `read_results`, as dicts or a DataFrame.
        law: "quadratic" (t_sync = c L²), "gaussian" (P_E ∝ exp(−u L²)) or "exponential"
            (P_E ∝ exp(−y L)).

    Returns:
        One dict for each curve, with c, u or y as "coefficient", its standard error and 95%
        interval, and the goodness of fit. These are None for a curve with too few points.
    """
    with progress_bar(progress) as show:
        report = _native.fit(rows_as_json(rows), text("law", law), show)
    return rows_of(report)


def rows_as_json(rows: object) -> str:
    if callable(to_dict := getattr(rows, "to_dict", None)) and hasattr(rows, "columns"):
        rows = to_dict("records")
    listed: list[Any] = (
        list(rows) if isinstance(rows, Iterable) and not isinstance(rows, str) else [rows]
    )
    if not all(isinstance(row, Mapping) for row in listed):
        raise TypeError(
            "rows must be a list of dicts or a DataFrame, as simulate and read_results give them, "
            f"not {type(rows).__name__}"
        )
    if not listed:
        raise ValueError("rows is empty; give it the results of simulate or read_results")
    return json.dumps([{str(name): _plain(value) for name, value in row.items()} for row in listed])


def _plain(value: object) -> object:
    """pandas writes None as NaN, and `per_run` adds arrays, which no curve needs."""
    value = value.item() if isinstance(value, np.generic) else value
    is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_number or isinstance(value, str) else None
