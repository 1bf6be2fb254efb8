"""The model's keywords, checked by the library's table of parameters."""

from collections.abc import Callable, Iterator, Mapping

from . import _native
from ._values import real, several, switch, text, whole

Check = Callable[[str, object], object]


def _start(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(
            f"{name} must be a str such as '1..L' or '0..3', not {type(value).__name__}"
        )
    return value


CHECKS: dict[str, Check] = {
    "whole": whole,
    "optional whole": whole,
    "real": real,
    "optional real": real,
    "name": text,
    "start": _start,
    "switch": switch,
}


def _given(keywords: Mapping[str, object]) -> Iterator[tuple[Check, str, object]]:
    for name, kind in _native.parameter_kinds():
        if name in keywords and not (keywords[name] is None and kind.startswith("optional")):
            yield CHECKS[kind], name, keywords[name]


def model_lists(keywords: Mapping[str, object]) -> dict[str, list[object]]:
    """A list of values for each parameter that is among a function's `keywords`."""
    return {name: several(check, name, value) for check, name, value in _given(keywords)}


def model_values(keywords: Mapping[str, object]) -> dict[str, object]:
    """One value for each parameter that is among a function's `keywords`."""
    for _, name, value in _given(keywords):
        if isinstance(value, list | tuple | range):
            raise TypeError(
                f"{name} takes one value here, not a {type(value).__name__}; use a loop"
            )
    return {name: check(name, value) for check, name, value in _given(keywords)}
