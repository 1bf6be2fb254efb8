"""A digest of a user's code that is the same in every process.

It covers the code and its arguments, and the values, functions and classes that the code names.
Libraries count by their names alone. Comments and line numbers do not count. Result files hold
these digests, so what goes into one must not change.
"""

import functools
import hashlib
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range)
# What Python itself puts into a class.
BOOKKEEPING = {
    "__annotate_func__",
    "__annotations__",
    "__annotations_cache__",
    "__dataclass_fields__",
    "__dataclass_params__",
    "__dict__",
    "__doc__",
    "__firstlineno__",
    "__module__",
    "__slotnames__",
    "__weakref__",
    "_abc_impl",
}
LIBRARY_FOLDERS = tuple(sysconfig.get_path(kind) for kind in ("purelib", "platlib"))


def _package_of(item: object) -> str:
    name = item.__name__ if isinstance(item, types.ModuleType) else getattr(item, "__module__", "")
    return str(name).partition(".")[0]


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(item) for item in code.co_consts if isinstance(item, types.CodeType))
    return set(code.co_names).union(*inner)


def _attributes(function: object) -> list[tuple[str, object]]:
    """What the user has set on a function, such as `rule.c = 2`."""
    return sorted(pair for pair in vars(function).items() if not pair[0].startswith("__"))


class Walk:
    def __init__(self, attack: object) -> None:
        self.own_package = _package_of(getattr(attack, "func", attack))
        # Each object stays alive here, so that its id is not used again.
        self.seen: dict[int, tuple[object, bytes]] = {}

    def is_library(self, item: object) -> bool:
        package = _package_of(item)
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        is_installed = package == "neurokey" or file.startswith(LIBRARY_FOLDERS)
        is_standard = package in sys.stdlib_module_names
        return is_standard or (is_installed and package not in (self.own_package, "__main__"))

    def digest(self, item: object) -> bytes:
        if type(item) in PLAIN:
            plain = item if isinstance(item, bytes) else repr(item).encode()
            return hashlib.sha256(type(item).__name__.encode() + plain).digest()
        if id(item) not in self.seen:
            self.seen[id(item)] = item, b"itself"
            whole = hashlib.sha256(type(item).__name__.encode())
            # What cannot be taken apart, such as an open file, counts by its type.
            with suppress(Exception):
                for part in self.parts(item):
                    whole.update(self.digest(part))
            self.seen[id(item)] = item, whole.digest()
        return self.seen[id(item)][1]

    def parts(self, item: Any) -> Iterable[object]:
        if type(item) in (list, tuple):
            return list(item)
        if type(item) in (set, frozenset):
            return sorted(map(self.digest, item))
        if type(item) is dict:
            return list(item.items())
        if isinstance(item, np.ndarray) and not item.dtype.hasobject:
            return [str(item.dtype), item.shape, hashlib.sha256(item.tobytes()).digest()]
        if isinstance(item, types.CodeType):
            return [item.co_code, item.co_names, item.co_consts]
        if isinstance(item, types.FunctionType):
            return self.function_parts(item)
        if isinstance(item, type) and not self.is_library(item):
            members = sorted(vars(item).keys() - BOOKKEEPING)
            return [item.__bases__, *((name, vars(item)[name]) for name in members)]
        if isinstance(item, type | types.ModuleType):
            return [_package_of(item), item.__name__]
        if isinstance(item, staticmethod | classmethod):
            return [item.__func__]
        if isinstance(item, property):
            return [item.fget, item.fset]
        if isinstance(item, functools.cached_property):
            return [item.func]
        if isinstance(item, types.MethodType):
            return [item.__func__, item.__self__]
        if isinstance(item, functools.partial):
            keywords = sorted(item.keywords.items(), key=lambda pair: pair[0])
            return [item.func, item.args, keywords, *_attributes(item)]
        return self.object_parts(item)

    def function_parts(self, function: types.FunctionType) -> Iterator[object]:
        yield from (function.__defaults__, function.__kwdefaults__)
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                yield cell.cell_contents
        if self.is_library(function):
            yield from (_package_of(function), function.__qualname__)
            return
        yield from _attributes(function)
        code, names = function.__code__, sorted(_names_in(function.__code__))
        yield code
        for value in [function.__globals__[name] for name in names if name in function.__globals__]:
            yield value
            if isinstance(value, types.ModuleType) and not self.is_library(value):
                yield [vars(value).get(name) for name in names]

    def object_parts(self, item: Any) -> Iterator[object]:
        yield type(item)
        # A decorator such as functools.cache or a compiler keeps the function here.
        yield getattr(item, "__dict__", {}).get("__wrapped__")
        pickled = item.__reduce_ex__(2)
        for part in [pickled] if isinstance(pickled, str) else pickled[1:]:
            yield list(part) if isinstance(part, Iterator) else part
