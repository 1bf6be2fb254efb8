"""Results and trajectories on matplotlib's axes. Only these functions need matplotlib."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._calls import Row, hinted, rows_of
from ._results import Rows, rows_as_json
from ._values import optional, several, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MARKERS = "os^Dv<>"


@hinted
def plot_results(
    rows: Rows,
    ax: Axes | None = None,
    *,
    x: str = "l",
    y: str = "p_e",
    group: str | Iterable[str] | None = None,
    fit: str | None = None,
) -> Axes:
    """Draws result rows with their 95% intervals, in the curves that `neurokey plot` would draw.

    P_E gets a log axis, on which a point without a win is an arrow down from its upper limit.

    Args:
        rows: From `simulate`, `theory`, `estimate`, `reconcile`, `read_results` or a generator
            study.
        ax: By default, pyplot's current axes.
        x: The field along the x axis.
        y: The field along the y axis. "secret_bits" draws both bounds of `reconcile`, and Cascade.
        group: Fields that get a curve for each value. Unlike tasks never share one anyway.
        fit: A law as for `fit`, drawn dashed, with its coefficient in the legend.

    Returns:
        The axes.
    """
    fields = [] if group is None else several(text, "group", group)
    x_label, y_label, is_log, report = _native.chart(
        rows_as_json(rows), text("x", x), text("y", y), fields, optional(text, "fit", fit)
    )
    ax, colours = _axes(ax), {None: "grey"}
    if is_log:
        ax.set_yscale("log")
    # A law comes before its points, whose colour it is to have.
    for series in sorted(rows_of(report), key=lambda series: series["mark"] == "law"):
        colours[series["style"]] = _draw(ax, series, colours.get(series["style"]))
    if x.lower() in ("k", "n", "l", "r", "attackers") and ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)
    return _labelled(ax, x_label, y_label)


@hinted
def plot_trajectory(curves: Mapping[str, ArrayLike], ax: Axes | None = None) -> Axes:
    """Draws the overlaps of one run against its steps.

    Args:
        curves: From `trajectory` or `theory_trajectory`.
        ax: By default, pyplot's current axes.

    Returns:
        The axes.
    """
    try:
        step, partners, attacker = (
            np.asarray(curves[name], dtype=float) for name in ("step", "partners", "attacker")
        )
    except (KeyError, IndexError, TypeError):
        raise TypeError("curves must be what trajectory or theory_trajectory returns") from None
    ax = _axes(ax)
    ax.plot(step, partners, label="A with B")
    if not np.isnan(attacker).all():
        ax.plot(step, attacker, label="A with the attacker")
    return _labelled(ax, "step", "overlap")


def _axes(ax: object) -> Axes:
    try:
        from matplotlib.axes import Axes
    except ImportError:
        raise ImportError('plots need matplotlib; run: pip install "neurokey[plot]"') from None
    if ax is None:
        from matplotlib import pyplot

        return pyplot.gca()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def _draw(ax: Axes, series: Row, colour: Any) -> Any:
    """Returns the colour that it used."""
    x, y, low, high = np.array(series["points"], dtype=float).reshape(-1, 4).T
    label, mark = _typeset(series["label"]), series["mark"]
    if mark == "law":
        limits = ax.get_ylim()
        ax.plot(x, y, "--", color=colour, label=label)
        ax.set_ylim(limits, auto=None)
        return colour
    if mark == "line":
        [line] = ax.plot(x, y, label=label)
        ax.fill_between(x, low, high, color=line.get_color(), alpha=0.25, linewidth=0)
        return line.get_color()
    is_limit = (y == 0) & (ax.get_yscale() == "log")
    shown = np.where(is_limit, np.nan, y)
    style = MARKERS[series["style"] % len(MARKERS)] + ("-" if mark == "joined" else "")
    errors = np.maximum([shown - low, high - shown], 0)
    colour = ax.errorbar(x, shown, errors, fmt=style, capsize=2, label=label).lines[0].get_color()
    if is_limit.any():
        top = high[is_limit]
        ax.errorbar(x[is_limit], top, top / 2, uplims=True, fmt="_", color=colour)
    return colour


def _typeset(label: str) -> str:
    """P_E and t_sync get their subscripts, and any other text stays text."""
    return re.sub(r"\b(P|t)_(E|sync)\b", r"$\1_\\mathrm{\2}$", label.replace("$", r"\$"))


def _labelled(ax: Axes, x: str, y: str) -> Axes:
    ax.set(xlabel=_typeset(x), ylabel=_typeset(y))
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax
