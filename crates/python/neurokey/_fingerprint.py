"""Two numbers that tell apart users' own code of one name.

The first is of what a `Walk` sees. That goes only one step into a module, so the second follows the
user's modules wherever they lead. Both are of the objects in memory, which are what runs, and not
of source files, which may have changed since they were imported.
"""

import dis
import hashlib
import importlib.util
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePath
from typing import Any

from ._walk import Walk

Fingerprint = tuple[int, int]

INSTALLED = {"site-packages", "dist-packages"}
# Code that names one of these may reach what it does not spell out.
LOOKUPS = {"getattr", "attrgetter", "vars", "globals", "eval", "exec", "__dict__"}
IMPORTERS = {"import_module", "__import__", "modules"}

# An attack that keeps a log or a count changes as it runs, and is still the same attack.
_before_its_runs: dict[bytes, bytes] = {}


def _imports_in(code: types.CodeType) -> Iterator[tuple[str, Any, Any]]:
    """The module, the level and the list of names of each import statement."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield step.argval, level.argval, names.argval


class _ModuleWalk(Walk):
    """Also takes each member of the user's modules that any of the code or its texts name."""

    def __init__(self, attack: object) -> None:
        super().__init__(attack)
        self.modules: dict[str, types.ModuleType] = {}
        self.names: set[str] = set()
        self.texts: set[str] = set()

    def is_installed(self, package: str) -> bool:
        """Tells without importing it."""
        if package in sys.stdlib_module_names or package == "neurokey":
            return True
        file = getattr(sys.modules.get(package), "__file__", None)
        if package not in sys.modules and (spec := importlib.util.find_spec(package)):
            file = spec.origin
        return package != self.own_package and not INSTALLED.isdisjoint(PurePath(file or "").parts)

    def is_library(self, item: object) -> bool:
        name = item.__name__ if isinstance(item, types.ModuleType) else item.__module__
        return super().is_library(item) or self.is_installed(str(name).partition(".")[0])

    def digest(self, item: object) -> bytes:
        if type(item) is str:
            self.texts.add(item)
        return super().digest(item)

    def parts(self, item: Any) -> Iterable[object]:
        if isinstance(item, types.CodeType):
            self.names.update(item.co_names)
            return [item.co_code, " ".join(item.co_names).encode(), item.co_consts]
        if isinstance(item, types.ModuleType) and not self.is_library(item):
            self.modules[item.__name__] = item
        return super().parts(item)

    def function_parts(self, function: types.FunctionType) -> Iterator[object]:
        yield from super().function_parts(function)
        codes = [] if self.is_library(function) else [function.__code__]
        for code in codes:
            codes.extend(inner for inner in code.co_consts if isinstance(inner, types.CodeType))
            for name, level, names in _imports_in(code):
                with suppress(Exception):
                    if level or not self.is_installed(name.partition(".")[0]):
                        self.digest(__import__(name, function.__globals__, None, names, level))
            if not {"globals", "eval", "exec"}.isdisjoint(code.co_names):
                self.digest(sys.modules.get(function.__module__))

    def wanted(self) -> Iterator[tuple[str, str]]:
        """The members to take, as far as is known by now."""
        for text in sorted(self.texts) if self.names & IMPORTERS else ():
            with suppress(Exception):
                if not self.is_installed(text.partition(".")[0]):
                    self.digest(importlib.import_module(text))
        spelt = self.names.union(*(text.split(".") for text in self.texts))
        for module_name, module in self.modules.items():
            for name, member in vars(module).items():
                is_own_code = getattr(member, "__module__", None) == module_name and isinstance(
                    member, type | types.FunctionType
                )
                may_be_found = is_own_code and self.names & LOOKUPS
                if (name in spelt or may_be_found) and not name.startswith("__"):
                    yield module_name, name

    def whole(self, attack: object) -> bytes:
        found = {("", ""): self.digest(attack)}
        while fresh := sorted(set(self.wanted()) - found.keys()):
            for module, name in fresh:
                found[module, name] = self.digest(vars(self.modules[module])[name])
        return hashlib.sha256(repr(sorted(found.items())).encode()).digest()


def _digests(code: object) -> list[bytes]:
    return [Walk(code).digest(code), _ModuleWalk(code).whole(code)]


@contextmanager
def fingerprint(code: Callable[..., object]) -> Iterator[Fingerprint]:
    """Gives both numbers, from 1 to 999,999,999, around a call that runs the code."""
    digests = [_before_its_runs.get(digest, digest) for digest in _digests(code)]
    first, second = (1 + int.from_bytes(digest, "big") % 999_999_999 for digest in digests)
    try:
        yield first, second
    finally:
        _before_its_runs.update(zip(_digests(code), digests, strict=True))
