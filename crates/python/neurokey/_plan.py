"""From a function's keywords to the settings of its tasks, which can travel to a cluster."""

from collections.abc import Mapping
from typing import Any

from . import _native
from ._calls import Row
from ._model import model_lists
from ._values import optional, path, real, several, switch, text, whole


def make_plan(settings: Row) -> _native.Plan:
    build = _native.Plan.theories if "lambda" in settings else _native.Plan.simulations
    return build(settings)


def seed_of(keywords: Mapping[str, Any]) -> int:
    """The seed that was given, or else that of the result file, or else a new one."""
    if keywords["seed"] is not None:
        return whole("seed", keywords["seed"])
    results = optional(path, "results", keywords.get("results"))
    shard = optional(_shard, "shard", keywords.get("shard"))
    return _native.choose_seed(results, shard is not None)


def attack_names(attack: object) -> list[str]:
    """For the functions that take only built-in attacks."""

    def name(keyword: str, value: object) -> str:
        if callable(value):
            raise TypeError("only simulate and trajectory take an attack of your own; give a name")
        return _native.attack_name(text(keyword, value))

    return [] if attack is None else several(name, "attack", attack)


def _common_settings(keywords: Mapping[str, Any]) -> Row:
    max_steps = whole("max_steps", keywords["max_steps"])
    return model_lists(keywords) | {"max_steps": max_steps, "seed": seed_of(keywords)}


def theory_settings(keywords: Mapping[str, Any]) -> Row:
    return _common_settings(keywords) | {
        "lambda": several(real, "lambda_", keywords["lambda_"]),
        "attack": attack_names(keywords["attack"]) or ["none"],
        "as_published": switch("as_published", keywords["as_published"]),
    }


def grid_settings(keywords: Mapping[str, Any]) -> Row:
    """What `simulate` and `estimate` share, with no attack yet."""
    attackers = keywords["attackers"]
    return _common_settings(keywords) | {
        "attack": (),
        "own_rules": (),
        "attackers": [] if attackers is None else several(whole, "attackers", attackers),
        "criterion": several(text, "criterion", keywords["criterion"]),
        "kernel": text("kernel", keywords.get("kernel", "auto")),
    }


def simulation_settings(keywords: Mapping[str, Any], lineup: Row) -> Row:
    settings = grid_settings({**keywords, **lineup}) | lineup
    if settings["attackers"] and not _is_attacked(settings):
        raise ValueError("attackers sets the size of an attack; choose one with attack=")
    return settings


def _is_attacked(settings: Row) -> bool:
    return {*settings["attack"], *(entry[0] for entry in settings.get("lineup", ()))} != {"none"}


def _shard(name: str, value: object) -> tuple[int, int]:
    if isinstance(value, str):
        parts: object = [
            int(part) if part.strip().isdecimal() else None for part in value.split("/")
        ]
    else:
        parts = value
    if not isinstance(parts, list | tuple) or len(parts) != 2 or None in parts:
        kind = ValueError if isinstance(value, str | list | tuple) else TypeError
        raise kind(f"{name} must be (index, count), such as (0, 4) or '0/4', not {value!r}")
    return whole(name, parts[0]), whole(name, parts[1])


def extent_of(keywords: Mapping[str, Any], settings: Row) -> Row:
    """Which runs a study makes, and where it keeps them."""
    results = optional(path, "results", keywords["results"])
    max_wins = optional(whole, "max_wins", keywords["max_wins"])
    threads = optional(whole, "threads", keywords["threads"])
    is_local = keywords["client"] is None
    if max_wins is not None and not _is_attacked(settings):
        raise ValueError("max_wins counts an attack's wins; choose one with attack=")
    if keywords["per_run"] and not (results is None and is_local):
        raise ValueError("result files and clusters keep only counts; drop per_run, or run locally")
    if not is_local and (max_wins is not None or threads is not None):
        raise ValueError("max_wins and threads are for local runs; drop them, or the client")
    has_own_attack = any(start for _, start, _ in settings.get("lineup", ()))
    if threads is None and (has_own_attack or settings.get("own_rules")):
        threads = 1  # More would only fight over the GIL.
    return {
        "runs": whole("runs", keywords["runs"]),
        "results": results,
        "shard": optional(_shard, "shard", keywords["shard"]) or (0, 1),
        "max_wins": max_wins,
        "threads": threads,
    }
