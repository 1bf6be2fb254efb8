"""The attacks of a study: built-in ones by name, and the user's own."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import SupportsIndex

from . import _native
from ._attack import Adapter, Attack, AttackSetup
from ._calls import hinted
from ._fingerprint import Fingerprint, fingerprint
from ._values import optional, several, text, whole

Start = Callable[[AttackSetup], Attack]
Attacks = str | Start | Iterable[str | Start]
# Each attack's name; and for the user's own, what starts it, and its fingerprint.
Lineup = tuple[tuple[str, Callable[..., Adapter] | None, Fingerprint], ...]


@dataclass(frozen=True)
class Named:
    name: str
    start: Start
    fingerprint: int | None = None

    def __call__(self, setup: AttackSetup) -> Attack:
        return self.start(setup)


@hinted
def named(name: str, attack: Start, *, fingerprint: SupportsIndex | None = None) -> Start:
    """An attack of your own under the name that its results are to carry.

    Args:
        name: A letter, then up to 39 letters, digits, - or _.
        attack: Its class, or any function that takes an `AttackSetup`, such as a partial one.
        fingerprint: A result file keeps a number made from the attack's code and arguments, and
            refuses another attack of the same name. After a change that does not alter its
            behaviour, give the number from that error here.
    """
    if not callable(attack):
        raise TypeError(f"attack must be a class or a function, not {type(attack).__name__}")
    number = optional(whole, "fingerprint", fingerprint)
    if number is not None and not 0 < number < 10**9:
        raise ValueError("fingerprint must be from 1 to 999999999; copy it from the error")
    return Named(text("name", name), attack, number)


def _entry(keyword: str, attack: object) -> str | Named:
    if isinstance(attack, str):
        return _native.attack_name(attack)
    if isinstance(attack, Named):
        return attack
    if callable(attack):
        # The prefix keeps it apart from the built-in attacks.
        name = getattr(getattr(attack, "func", attack), "__name__", type(attack).__name__)
        kept = (char for char in name if char.isascii() and (char.isalnum() or char == "_"))
        return Named(("py-" + "".join(kept))[:40], attack)
    if hasattr(attack, "observe"):
        fix = "the class and not an instance, since each run starts a new one"
    else:
        fix = f"a name such as 'geometric', or a class of your own, not {type(attack).__name__}"
    raise TypeError(f"{keyword} must be {fix}")


@contextmanager
def lineup(attack: object) -> Iterator[Lineup]:
    """Gives the attacks, each once, around the call that runs them."""
    entries: dict[str, str | Named] = {}
    for entry in several(_entry, "attack", "none" if attack is None else attack):
        name = entry if isinstance(entry, str) else entry.name
        if entries.setdefault(name, entry) != entry:
            raise ValueError(
                f"two attacks are called {name}; give each its own name with "
                "neurokey.named(NAME, attack)"
            )
    with ExitStack() as stack:
        yield tuple(
            (name, None, (0, 0))
            if isinstance(entry, str)
            else (
                name,
                functools.partial(Adapter, entry.start),
                (entry.fingerprint, 0)
                if entry.fingerprint
                else stack.enter_context(fingerprint(entry.start)),
            )
            for name, entry in entries.items()
        )
