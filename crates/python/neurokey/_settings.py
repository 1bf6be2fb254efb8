"""From a function's keywords to the settings of its job, which can travel to a cluster."""

from collections.abc import Mapping
from typing import Any, SupportsIndex

from . import _native
from ._calls import Row
from ._model import model_lists
from ._values import optional, path, real, several, switch, text, whole

Shard = tuple[SupportsIndex, SupportsIndex] | str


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


def job_settings(job: str, keywords: Mapping[str, Any]) -> Row:
    """What every job has, and each of its whole numbers that is among the `keywords`."""
    numbers = ("runs", "max_steps", "steps")
    return {name: whole(name, keywords[name]) for name in numbers if name in keywords} | {
        "job": job,
        "shard": optional(_shard, "shard", keywords.get("shard")) or (0, 1),
        "seed": seed_of(keywords),
        "max_wins": optional(whole, "max_wins", keywords.get("max_wins")),
    }


def theory_settings(keywords: Mapping[str, Any]) -> Row:
    return {
        **model_lists(keywords),
        **job_settings("theory", keywords),
        "lambda": several(real, "lambda_", keywords["lambda_"]),
        "attack": attack_names(keywords["attack"]) or ["none"],
        "as_published": switch("as_published", keywords["as_published"]),
    }


def grid_settings(job: str, keywords: Mapping[str, Any]) -> Row:
    """Those of a job on finite machines, with the built-in attacks."""
    attackers = keywords.get("attackers")
    return {
        **model_lists(keywords),
        **job_settings(job, keywords),
        "attack": attack_names(keywords["attack"]) or ["none"],
        "own_rules": (),
        "attackers": [] if attackers is None else several(whole, "attackers", attackers),
        "criterion": several(text, "criterion", keywords.get("criterion", "weights")),
        "kernel": text("kernel", keywords.get("kernel", "auto")),
    }


def lineup_settings(job: str, keywords: Mapping[str, Any], lineup: Row) -> Row:
    """The same with the attacks and the rules of a `lineup`."""
    settings = grid_settings(job, {**keywords, **lineup, "attack": None}) | lineup
    if settings["attackers"] and not is_attacked(settings):
        raise ValueError("attackers sets the size of an attack; choose one with attack=")
    return settings


def is_attacked(settings: Row) -> bool:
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
