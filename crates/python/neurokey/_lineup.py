"""The attacks and the rules of a study: built-in ones by name, and the user's own."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, SupportsIndex, TypeVar, cast

from . import _native
from ._attack import Adapter, Attack, AttackSetup
from ._calls import Row, hinted
from ._fingerprint import Fingerprint, fingerprint
from ._model import model_values
from ._rule import Rule, RuleAdapter
from ._values import optional, several, text, whole

Start = Callable[[AttackSetup], Attack]
Attacks = str | Start | Iterable[str | Start]
Rules = str | Rule | Iterable[str | Rule]
Code = TypeVar("Code", bound=Callable[..., object])
# Each attack's name; and for the user's own, what starts it, and its fingerprint.
Lineup = tuple[tuple[str, Callable[..., Adapter] | None, Fingerprint], ...]


@dataclass(frozen=True)
class Named:
    name: str
    code: Callable[..., Any]
    fingerprint: int | None = None

    def __call__(self, *values: object) -> Any:
        return self.code(*values)


@hinted
def named(name: str, attack: Code, *, fingerprint: SupportsIndex | None = None) -> Code:
    """An attack or a rule of your own under the name that its results are to carry.

    Args:
        name: A letter, then up to 39 letters, digits, - or _.
        attack: Its class, or any function that takes an `AttackSetup`, such as a partial one;
            or the rule's function.
        fingerprint: A result file keeps a number made from the code and its arguments, and
            refuses other code of the same name. After a change that does not alter its
            behaviour, give the number from that error here.
    """
    if not callable(attack):
        raise TypeError(f"attack must be a class or a function, not {type(attack).__name__}")
    number = optional(whole, "fingerprint", fingerprint)
    if number is not None and not 0 < number < 10**9:
        raise ValueError("fingerprint must be from 1 to 999999999; copy it from the error")
    return cast("Code", Named(text("name", name), attack, number))


def _as_named(code: Callable[..., object]) -> Named:
    if isinstance(code, Named):
        return code
    name = getattr(getattr(code, "func", code), "__name__", type(code).__name__)
    kept = (char for char in name if char.isascii() and (char.isalnum() or char == "_"))
    # The prefix keeps it apart from the built-in names.
    return Named(("py-" + "".join(kept))[:40], code)


def _attack(keyword: str, attack: object) -> str | Named:
    if isinstance(attack, str):
        return _native.attack_name(attack)
    if callable(attack):
        return _as_named(attack)
    if hasattr(attack, "observe"):
        fix = "the class and not an instance, since each run starts a new one"
    else:
        fix = f"a name such as 'geometric', or a class of your own, not {type(attack).__name__}"
    raise TypeError(f"{keyword} must be {fix}")


def _rule(keyword: str, rule: object) -> str | Named:
    if isinstance(rule, str):
        return rule
    if callable(rule):
        return _as_named(rule)
    raise TypeError(
        f"{keyword} must be a name such as 'hebbian', or a function, not {type(rule).__name__}"
    )


def _by_name(kind: str, given: Iterable[str | Named]) -> dict[str, str | Named]:
    entries: dict[str, str | Named] = {}
    for entry in given:
        name = entry if isinstance(entry, str) else entry.name
        if entries.setdefault(name, entry) != entry:
            raise ValueError(
                f"two {kind}s are called {name}; give each its own name with "
                f"neurokey.named(NAME, {kind})"
            )
    return entries


def model_and_rule(keywords: Mapping[str, object]) -> tuple[dict[str, object], RuleAdapter | None]:
    """One value for each parameter, with the rule set apart if it is a function."""
    rule = keywords.get("rule")
    if not callable(rule):
        return model_values(keywords), None
    own = _as_named(rule)
    others = {name: value for name, value in keywords.items() if name != "rule"}
    return model_values(others), RuleAdapter(own.name, own.code)


@contextmanager
def lineup(attack: object, rule: object) -> Iterator[Row]:
    """Gives the attacks and the rules as settings, each once, around the call that runs them."""
    attacks = _by_name("attack", several(_attack, "attack", "none" if attack is None else attack))
    rules = _by_name("rule", several(_rule, "rule", rule))
    with ExitStack() as stack:

        def numbers(own: Named) -> Fingerprint:
            given = own.fingerprint
            return (given, 0) if given else stack.enter_context(fingerprint(own.code))

        entries: Lineup = tuple(
            (name, None, (0, 0))
            if isinstance(own, str)
            else (name, functools.partial(Adapter, own.code), numbers(own))
            for name, own in attacks.items()
        )
        own_rules = tuple(
            RuleAdapter(name, own.code, 1 + (sum(numbers(own)) - 1) % 999_999_999)
            for name, own in rules.items()
            if isinstance(own, Named)
        )
        yield {"lineup": entries, "rule": list(rules), "own_rules": own_rules}
