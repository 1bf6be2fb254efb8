"""From a function's keywords to the settings of its tasks, which can travel to a cluster."""

import functools
import os
from collections.abc import Mapping
from typing import Any

from . import _native
from ._attack import Adapter
from ._model import model_lists
from ._values import real, several, text, whole

Row = dict[str, Any]
Path = str | os.PathLike[str]


def make_plan(settings: Row) -> _native.Plan:
    build = _native.Plan.theories if "lambda" in settings else _native.Plan.simulations
    return build(settings)


def path_of(results: Path | None) -> str | None:
    return None if results is None else os.fsdecode(results)


def _common_settings(keywords: Mapping[str, Any]) -> Row:
    seed, results = keywords["seed"], path_of(keywords.get("results"))
    return model_lists(keywords) | {
        "max_steps": whole("max_steps", keywords["max_steps"]),
        "seed": _native.choose_seed(results) if seed is None else whole("seed", seed),
    }


def _attack_names(attack: object) -> list[str]:
    return ["none"] if attack is None else several(text, "attack", attack)


def theory_settings(keywords: Mapping[str, Any]) -> Row:
    return _common_settings(keywords) | {
        "lambda": several(real, "lambda_", keywords["lambda_"]),
        "attack": _attack_names(keywords["attack"]),
    }


def simulation_settings(keywords: Mapping[str, Any]) -> Row:
    start, attack, attackers = None, keywords["attack"], keywords["attackers"]
    if callable(attack):
        start, attack = functools.partial(Adapter, attack), _name_of(attack)
    elif hasattr(attack, "observe"):
        raise TypeError(
            "attack must be the class and not an instance, since each run starts a new one"
        )
    names = _attack_names(attack)
    if attackers is not None and set(names) == {"none"}:
        raise ValueError("attackers sets the size of an attack; choose one with attack=")
    return _common_settings(keywords) | {
        "attack": names,
        "attackers": [] if attackers is None else several(whole, "attackers", attackers),
        "start_attack": start,
        "criterion": text("criterion", keywords["criterion"]),
        "kernel": text("kernel", keywords.get("kernel", "auto")),
    }


def _name_of(attack: object) -> str:
    """A name for results. The prefix keeps it apart from the built-in attacks."""
    name = getattr(getattr(attack, "func", attack), "__name__", type(attack).__name__)
    kept = (letter for letter in name if letter.isascii() and (letter.isalnum() or letter == "_"))
    return ("py-" + "".join(kept))[:40]
