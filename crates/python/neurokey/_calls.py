"""What the package's functions share: hints for wrong keywords, and passing results on."""

import atexit
import difflib
import functools
import inspect
import json
import logging
import sys
import warnings
from collections.abc import Callable
from types import FrameType
from typing import Any, ParamSpec, TypeVar

from . import _native

P = ParamSpec("P")
T = TypeVar("T")
Row = dict[str, Any]
# Result rows as JSON, and the warnings and the notes that go with them.
Report = tuple[str, list[str], list[str]]

# The command's flags and the paper's letters, where the keyword is another.
SYNONYMS = {"hidden": "k", "inputs": "n", "depth": "l", "feedback": "r", "m": "attackers"}

atexit.register(_native.prepare_exit)


def hinted(function: Callable[P, T]) -> Callable[P, T]:
    """Makes a wrong keyword, or a value without its keyword, an error that names the fix."""
    parameters = inspect.signature(function).parameters
    known = [name for name in parameters if name not in ("self", "cls")]
    kinds = [parameter.kind for parameter in parameters.values()]
    is_open = inspect.Parameter.VAR_POSITIONAL in kinds
    places = sys.maxsize if is_open else kinds.count(inspect.Parameter.POSITIONAL_OR_KEYWORD)
    title = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def call(*values: P.args, **keywords: P.kwargs) -> T:
        for keyword in keywords.keys() - parameters.keys():
            meant = SYNONYMS.get(keyword.lower(), keyword.lower())
            near = difflib.get_close_matches(meant, known, n=1, cutoff=0.7)
            fix = f"write {near[0]}=" if near else "it takes " + ", ".join(known)
            raise TypeError(f"{title}() has no keyword {keyword!r}; {fix}")
        if places < len(values) and places < len(parameters):
            example = list(parameters)[places]
            raise TypeError(f"{title}() needs its settings by keyword, such as {example}=")
        return function(*values, **keywords)

    return call


def warn(text: str) -> None:
    """Warns at the line that called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, stacklevel=level)


def rows_of(report: Report) -> list[Row]:
    """Gives the report's notes and warnings to the user, and returns its rows."""
    text, problems, notes = report
    for note in notes:
        # Python shows no lower level unless it is asked to.
        logging.getLogger("neurokey").warning(note)
    for problem in problems:
        warn(problem)
    rows: list[Row] = json.loads(text)
    return rows
